package formats

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/loadtape/loadtape/schema"
)

// A spelling is how one table writes numbers and dates.
type spelling struct {
	decimal   byte   // '.', ',' or 0 if nothing has shown which
	dateOrder string // "dmy", "mdy", "ymd" or ""
	// commaIsDecimal says that, with no other sign, 1,234 is a fraction: so it is between semicolons.
	commaIsDecimal bool

	sawDate, sawComma bool // a date such as 03/04/2025; a number such as 1,234
}

// errBadValue is for a cell that is simply not a value. Any other error is a
// cell that could be read in two ways, and stops the import.
var errBadValue = errors.New("bad value")

var (
	localNumber = lazyPattern(`^[-+]?[\d.,' \x{a0}\x{202f}\x{2019}]*\d([eE][-+]?\d+)?$`)
	grouped     = lazyPattern(`^[-+]?[1-9]\d{0,2}([.,' \x{a0}\x{202f}\x{2019}]\d{3})+$`)
	numericDate = lazyPattern(`^(\d{1,2})([-/.])(\d{1,2})[-/.](\d{4}|\d\d)\b,?(.*)$`)
	clockLength = lazyPattern(`^(?:(\d{1,5}) days?,? )?(?:(\d{1,6}):)?(\d{1,6}):(\d\d([.,]\d+)?)$`)
	isoLength   = lazyPattern(`^P(?:(\d{1,5})D)?(?:T(?:(\d{1,6})H)?(?:(\d{1,6})M)?(?:(\d{1,9}(?:[.,]\d+)?)S)?)?$`)
)

// decimalMarkOf returns the decimal mark that a number proves, or 0.
func decimalMarkOf(cell []byte) byte {
	last := bytes.LastIndexAny(cell, ".,")
	if last < 0 || !localNumber().Match(cell) {
		return 0
	}
	mark, other := cell[last], '.'+','-cell[last]
	switch {
	case bytes.Count(cell, []byte{mark}) > 1 && grouped().Match(cell):
		return other
	case bytes.Count(cell, []byte{mark}) > 1:
		return 0
	case bytes.IndexByte(cell, other) >= 0 || !grouped().Match(cell):
		return mark
	}
	return 0
}

// learn takes what a cell shows of the table's spelling.
func (s *spelling) learn(cell []byte) {
	if s.decimal == 0 {
		s.decimal, s.sawComma = decimalMarkOf(cell), s.sawComma || bytes.IndexByte(cell, ',') >= 0 && grouped().Match(cell)
	}
	if s.dateOrder != "" {
		return
	}
	if m := numericDate().FindSubmatch(cell); m != nil {
		s.dateOrder, s.sawDate = dateOrderOf(atoi(m[1]), atoi(m[3]), m[2][0]), true
	}
}

func dateOrderOf(a, b int, separator byte) string {
	switch {
	case b > 12:
		return "mdy"
	case a > 12 || separator == '.':
		return "dmy"
	}
	return ""
}

func atoi(b []byte) int {
	n, _ := strconv.Atoi(string(b)) // the patterns allow only digits, or nothing for 0
	return n
}

// plainNumber rewrites a number without grouping and with a decimal point.
func (s *spelling) plainNumber(cell []byte) ([]byte, error) {
	if numberShape(cell) == len(cell) && (s.decimal != ',' || bytes.IndexByte(cell, '.') < 0) && bytes.Count(cell, []byte(".")) < 2 {
		return cell, nil
	}
	if !localNumber().Match(cell) {
		return nil, errBadValue
	}
	mark := decimalMarkOf(cell)
	switch {
	case mark != 0:
	case s.decimal != 0:
		mark = s.decimal
	case bytes.IndexByte(cell, ',') < 0:
		mark = '.'
	case s.commaIsDecimal:
		mark = ','
	default:
		return nil, fmt.Errorf("the comma in %q could be a decimal mark or mark thousands: say which with --decimal comma or --decimal point", cell)
	}
	whole, fraction, _ := bytes.Cut(cell, []byte{mark})
	if grouped().Match(whole) {
		whole = bytes.Map(func(r rune) rune {
			if r == '-' || r >= '0' && r <= '9' {
				return r
			}
			return -1
		}, whole)
	}
	if len(fraction) == 0 {
		return whole, nil
	}
	return append(append(bytes.Clone(whole), '.'), fraction...), nil
}

// duration reads a number in a unit, a number with its own unit such as "1.5 ms", or one in parts.
func (s *spelling) duration(cell []byte, u unit) (schema.Time, error) {
	if u == (unit{}) {
		u = seconds
	}
	if cell[0] == 'P' || bytes.IndexByte(cell, ':') >= 0 {
		return lengthInParts(cell)
	}
	number := bytes.TrimRightFunc(cell, func(r rune) bool { return r < '0' || r > '9' })
	if suffix := bytes.TrimSpace(cell[len(number):]); len(suffix) > 0 && string(suffix) != "." {
		if d, err := time.ParseDuration(string(cell)); err == nil {
			return schema.Time(d.Round(time.Microsecond).Microseconds()), nil
		}
		var known bool
		if u, known = unitNames[strings.ToLower(string(suffix))]; !known {
			return 0, errBadValue
		}
	}
	number, err := s.plainNumber(number)
	if err != nil {
		return 0, err
	}
	if d, ok := u.parse(number); ok {
		return d, nil
	}
	return 0, errBadValue
}

// lengthInParts reads h:mm:ss, after any days, or m:ss.f, or ISO 8601's PT1M30S. A bare 1:30 could be hours or minutes.
func lengthInParts(cell []byte) (schema.Time, error) {
	m := clockLength().FindSubmatch(cell)
	if m == nil || m[2] == nil && m[5] == nil {
		if m = isoLength().FindSubmatch(cell); m == nil || len(cell) < len("P1D") {
			return 0, errBadValue
		}
	}
	rest, _ := seconds.parse(bytes.ReplaceAll(m[4], []byte(","), []byte(".")))
	return schema.Time(atoi(m[1]))*day + schema.Time(3600*atoi(m[2])+60*atoi(m[3]))*second + rest, nil
}

// tableTime reads a date, or a number since 1970 whose unit, if zero, is told by its size.
func (p *Parser) tableTime(s *spelling, cell []byte, u unit) (schema.Time, error) {
	if t, ok := p.isoStamp(cell); ok {
		return p.instant(t), nil
	}
	number, err := s.plainNumber(cell)
	if err == nil {
		if u == (unit{}) {
			if t, ok := p.numberAsDate(number); ok {
				return p.instant(t), nil
			}
			u = epochUnit(number)
		}
		if t, ok := u.parse(number); ok && u == serialDays {
			// A spreadsheet keeps local time, to the millisecond.
			return p.instant(stamp{time: (t+millisecond/2)/millisecond*millisecond - serialOf1970*day}), nil
		} else if ok {
			return t, checkPrecision(cell, number, t)
		}
	} else if !errors.Is(err, errBadValue) {
		return 0, err
	}
	t, err := p.spelledDate(s, cell)
	return p.instant(t), err
}

// checkPrecision refuses a time such as 1.741E+09, which a spreadsheet has rounded to days.
func checkPrecision(cell, number []byte, t schema.Time) error {
	const digitsOfASecond = 10
	at := bytes.IndexAny(number, "eE")
	if at >= 0 && at-bytes.Count(number, []byte(".")) < digitsOfASecond && t > 3650*day && bytes.IndexByte(number, 'E') >= 0 {
		return fmt.Errorf("the time %q has lost its digits: format the column as a number and save it again", cell)
	}
	return nil
}
