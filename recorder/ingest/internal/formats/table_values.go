package formats

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/loadtape/loadtape/schema"
)

// A spelling is how one table writes numbers and dates.
type spelling struct {
	decimal   byte   // '.', ',' or 0 if nothing has shown which
	dateOrder string // "dmy", "mdy" or ""
	// commaIsDecimal says that, with no other sign, 1,234 is a fraction: so it is between semicolons.
	commaIsDecimal bool
}

// errBadValue is for a cell that is simply not a value. Any other error is a
// cell that could be read in two ways, and stops the import.
var errBadValue = errors.New("bad value")

var (
	localNumber = regexp.MustCompile(`^[-+]?[\d.,' \x{a0}\x{202f}\x{2019}]*\d([eE][-+]?\d+)?$`)
	grouped     = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([.,' \x{a0}\x{202f}\x{2019}]\d{3})+$`)
	numericDate = regexp.MustCompile(`^(\d{1,2})([-/.])(\d{1,2})[-/.](\d{4}|\d\d)\b,?(.*)$`)
	yearFirst   = regexp.MustCompile(`^(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})(.*)$`)
	clockTime   = regexp.MustCompile(`^[T ]*(?:(\d{1,2}):(\d\d)(?::(\d\d)([.,]\d+)?)?[ \x{202f}]*([aApP]\.?[mM]\.?)?(.*))?$`)
	clockLength = regexp.MustCompile(`^(\d+):(\d\d):(\d\d([.,]\d+)?)$`)
)

// decimalMarkOf returns the decimal mark that a number proves, or 0.
func decimalMarkOf(cell []byte) byte {
	last := bytes.LastIndexAny(cell, ".,")
	if last < 0 || !localNumber.Match(cell) {
		return 0
	}
	mark, other := cell[last], '.'+','-cell[last]
	switch {
	case bytes.Count(cell, []byte{mark}) > 1 && grouped.Match(cell):
		return other
	case bytes.Count(cell, []byte{mark}) > 1:
		return 0
	case bytes.IndexByte(cell, other) >= 0 || !grouped.Match(cell):
		return mark
	}
	return 0
}

// learn takes what a cell shows of the table's spelling.
func (s *spelling) learn(cell []byte) {
	if s.decimal == 0 {
		s.decimal = decimalMarkOf(cell)
	}
	if s.dateOrder != "" {
		return
	}
	if m := numericDate.FindSubmatch(cell); m != nil {
		s.dateOrder = dateOrderOf(atoi(m[1]), atoi(m[3]), m[2][0])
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
	if !localNumber.Match(cell) {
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
	if grouped.Match(whole) {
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

// duration reads a number in a unit, a number with its own unit such as "1.5 ms", or h:mm:ss.
func (s *spelling) duration(cell []byte, u unit) (schema.Time, error) {
	if u == (unit{}) {
		u = seconds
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
	} else if bytes.IndexByte(cell, ':') >= 0 {
		m := clockLength.FindSubmatch(cell)
		if m == nil || len(m[1]) > 6 {
			return 0, errBadValue
		}
		rest, _ := seconds.parse(bytes.ReplaceAll(m[3], []byte(","), []byte(".")))
		return schema.Time(3600*atoi(m[1])+60*atoi(m[2]))*second + rest, nil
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

// tableTime reads a date, or a number since 1970 whose unit, if zero, is told by its size.
func (p *Parser) tableTime(s *spelling, cell []byte, u unit) (schema.Time, error) {
	if t, ok := p.isoStamp(cell); ok {
		return p.instant(t), nil
	}
	number, err := s.plainNumber(cell)
	if err == nil {
		if u == (unit{}) {
			u = epochUnit(number)
		}
		if t, ok := u.parse(number); ok {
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

var namedMonthLayouts = []string{
	"2 Jan 2006", "2-Jan-2006", "2-Jan-06", "2/Jan/2006", "Jan 2 2006", "Jan 2, 2006", "2 January 2006", "January 2, 2006", "January 2 2006",
	"Mon, 2 Jan 2006", "Monday, January 2, 2006", "Monday, 2 January 2006", "Mon Jan 2 2006",
}

var startOfClock = regexp.MustCompile(`,?( at| @)?[ T]\d{1,2}:\d\d`)

func (p *Parser) spelledDate(s *spelling, cell []byte) (stamp, error) {
	if t, ok := p.clfStamp(bytes.Trim(cell, "[]")); ok {
		return t, nil
	}
	if m := yearFirst.FindSubmatch(cell); m != nil {
		return p.dateAndClock(atoi(m[1]), atoi(m[2]), atoi(m[3]), m[4])
	}
	if m := numericDate.FindSubmatch(cell); m != nil {
		a, b, year := atoi(m[1]), atoi(m[3]), atoi(m[4])
		if len(m[4]) == 2 {
			year += 2000
		}
		switch own := dateOrderOf(a, b, m[2][0]); {
		case s.dateOrder == "" && own == "" && a != b:
			return stamp{}, fmt.Errorf("the date %q is ambiguous: it could be day first or month first; say which with --date-order dmy or --date-order mdy", cell)
		case s.dateOrder != "" && own != "" && own != s.dateOrder && max(a, b) > 12 && min(a, b) <= 12:
			return stamp{}, fmt.Errorf("the date %q is not in the order %s, like those before it or --date-order; write them all one way", cell, s.dateOrder)
		case s.dateOrder == "mdy" || s.dateOrder == "" && own == "mdy":
			a, b = b, a
		}
		return p.dateAndClock(year, b, a, m[5])
	}
	date, clock := cell, []byte(nil)
	if at := startOfClock.FindIndex(cell); at != nil {
		date, clock = cell[:at[0]], bytes.TrimLeft(cell[at[0]:], ", at@")
	}
	for _, layout := range namedMonthLayouts {
		if t, err := time.Parse(layout, string(date)); err == nil {
			return p.dateAndClock(t.Year(), int(t.Month()), t.Day(), clock)
		}
	}
	for _, layout := range []string{"20060102T150405Z0700", "20060102T150405", time.ANSIC} {
		if t, err := time.Parse(layout, string(cell)); err == nil {
			return stamp{time: schema.TimeOf(t), zoned: strings.Contains(layout, "Z")}, nil
		}
	}
	return stamp{}, errBadValue
}

func (p *Parser) dateAndClock(year, month, dayOfMonth int, clock []byte) (stamp, error) {
	m := clockTime.FindSubmatch(clock)
	midnight, ok := p.days.lookup(year, month, dayOfMonth)
	if m == nil {
		return stamp{}, errBadValue
	}
	hour := atoi(m[1])
	if len(m[5]) > 0 {
		if ok, hour = ok && hour <= 12, hour%12; m[5][0]|0x20 == 'p' {
			hour += 12
		}
	}
	t, ok := timeOfDay(midnight, fmt.Appendf(nil, "%02d:%02d:%02d%s%s", hour, atoi(m[2]), atoi(m[3]), m[4], m[6]), ok)
	if !ok {
		return stamp{}, errBadValue
	}
	return t, nil
}
