package formats

import (
	"bytes"

	"github.com/loadtape/loadtape/schema"
)

const (
	millisecond schema.Time = 1000
	second                  = 1000 * millisecond
	day                     = 86400 * second
)

// A unit is a length of time: times·10^power microseconds.
type unit struct{ power, times int }

var (
	nanoseconds  = unit{-3, 1}
	microseconds = unit{0, 1}
	milliseconds = unit{3, 1}
	seconds      = unit{6, 1}
	minutes      = unit{7, 6}
	hours        = unit{8, 36}
	serialDays   = unit{8, 864} // as a time, they count from a spreadsheet's day 0
)

// maxMicros is 31,000 years, so that sums of a few such values cannot overflow.
const maxMicros = 1e18

func isDigit(c byte) bool { return c-'0' <= 9 }

// leadingDigits reads up to 18 digits, and returns their value and what follows.
func leadingDigits(b []byte) (value int64, rest []byte) {
	i := 0
	for ; i < len(b) && i < 18 && isDigit(b[i]); i++ {
		value = 10*value + int64(b[i]-'0')
	}
	return value, b[i:]
}

// integer reads a whole number with an optional sign, of at most 12 digits.
func integer(b []byte) (int64, bool) {
	sign := int64(1)
	if len(b) > 1 && (b[0] == '-' || b[0] == '+') {
		sign, b = int64(',')-int64(b[0]), b[1:] // ',' lies between '+' and '-'
	}
	value, rest := leadingDigits(b)
	return sign * value, len(rest) == 0 && len(b) > 0 && len(b) <= 12
}

// parse reads a decimal number of this unit, exactly, to the nearest microsecond.
func (u unit) parse(b []byte) (schema.Time, bool) {
	negative := len(b) > 0 && b[0] == '-'
	if negative || len(b) > 0 && b[0] == '+' {
		b = b[1:]
	}
	var mantissa uint64
	power, digits, afterPoint := u.power, 0, false
	for ; len(b) > 0 && (isDigit(b[0]) || b[0] == '.' && !afterPoint); b = b[1:] {
		if b[0] == '.' {
			afterPoint = true
			continue
		}
		if digits++; afterPoint {
			power--
		}
		if mantissa < 1e18/uint64(u.times) {
			mantissa = 10*mantissa + uint64(b[0]-'0')
		} else {
			power++
		}
	}
	if len(b) > 0 {
		exponent, ok := integer(b[1:])
		if b[0]|0x20 != 'e' || !ok || exponent < -99 || exponent > 99 {
			return 0, false
		}
		power += int(exponent)
	}
	micros, ok := scale(mantissa*uint64(u.times), power)
	if negative {
		micros = -micros
	}
	return micros, ok && digits > 0
}

// scale returns value·10^power, rounded half up.
func scale(value uint64, power int) (schema.Time, bool) {
	for ; power > 0 && value <= maxMicros; power-- {
		value *= 10
	}
	for ; power < -1 && value > 0; power++ {
		value /= 10
	}
	if power < 0 {
		value = (value + 5) / 10
	}
	return schema.Time(value), value <= maxMicros
}

// length reads a duration in this unit that is not negative.
func (u unit) length(b []byte) (schema.Time, bool) {
	d, ok := u.parse(b)
	return d, ok && d >= 0
}

// epochUnit tells the unit of a time since 1970 by its size.
func epochUnit(b []byte) unit {
	whole := len(b)
	if bytes.IndexByte(b, 'e') >= 0 || bytes.IndexByte(b, 'E') >= 0 {
		size, _ := unit{-9, 1}.parse(b) // in units of 10^9
		for whole = 9; size > 0; size /= 10 {
			whole++
		}
	} else if point := bytes.IndexByte(b, '.'); point >= 0 {
		whole = point
	}
	switch {
	case whole <= 11:
		return seconds
	case whole <= 14:
		return milliseconds
	case whole <= 17:
		return microseconds
	}
	return nanoseconds
}
