package formats

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// A role is what a column of a table holds.
type role int

const (
	roleServer role = iota
	roleStart
	roleEnd
	roleDuration
	rolePool
	roleOp
	roleTime
	roleChoices
	roleBall
	numRoles
)

var roleNames = [numRoles]string{"server", "start", "end", "duration", "pool", "op", "time", "choices", "ball"}

// synonyms lists the headers of each role, best first, in lower case without punctuation.
var synonyms = [numRoles][]string{
	roleServer: strings.Fields("server bin servername serverid backend upstream upstreamaddr upstreamhost target node pod instance worker " +
		"replica machine host hostname"),
	roleStart:    strings.Fields("start starttime starttimestamp startts startedat started begin begintime arrival arrivaltime arrived tstart"),
	roleEnd:      strings.Fields("end endtime endtimestamp endts endedat ended finish finishtime finishedat finished stop stoptime completed completedat departure tend"),
	roleDuration: strings.Fields("duration dur latency elapsed elapsedtime responsetime servicetime requesttime timetaken runtime"),
	rolePool:     strings.Fields("pool poolname cluster upstreamcluster service group targetgroup backend upstream"),
	roleOp:       strings.Fields("op operation event action"),
	roleTime:     strings.Fields("time timestamp ts datetime date"),
	roleChoices:  strings.Fields("choices candidates"),
	roleBall:     strings.Fields("ball ballid requestid request id"),
}

var unitNames = map[string]unit{
	"ns": nanoseconds, "nanos": nanoseconds, "nanoseconds": nanoseconds, "nsec": nanoseconds,
	"us": microseconds, "µs": microseconds, "μs": microseconds, "usec": microseconds, "micros": microseconds, "microseconds": microseconds,
	"ms": milliseconds, "msec": milliseconds, "msecs": milliseconds, "millis": milliseconds, "milliseconds": milliseconds,
	"s": seconds, "sec": seconds, "secs": seconds, "seconds": seconds,
	"min": minutes, "mins": minutes, "minutes": minutes, "h": hours, "hours": hours,
}

// TableSettings is what the user has said about how to read tables.
type TableSettings struct {
	Map       [numRoles]mapping
	DateOrder string // "dmy", "mdy" or ""
	Decimal   byte   // '.', ',' or 0
}

type mapping struct {
	column string
	unit   unit // zero if not given
}

// Mapped reports whether the user named any column.
func (s *TableSettings) Mapped() bool { return s.Map != [numRoles]mapping{} }

// ParseMap reads ROLE=COLUMN[:UNIT],... into s.
func (s *TableSettings) ParseMap(spec string) error {
	for pair := range strings.SplitSeq(spec, ",") {
		name, column, _ := strings.Cut(pair, "=")
		if name = strings.ToLower(strings.TrimSpace(name)); name == "bin" {
			name = "server"
		}
		r := slices.Index(roleNames[:], name)
		if r < 0 || strings.TrimSpace(column) == "" {
			return fmt.Errorf("%q is not ROLE=COLUMN, with ROLE one of %s", pair, strings.Join(roleNames[:], ", "))
		}
		m := mapping{column: strings.TrimSpace(column)}
		if at := strings.LastIndexByte(m.column, ':'); at > 0 && isTimeRole(role(r)) {
			var known bool
			if m.unit, known = unitNames[m.column[at+1:]]; !known {
				return fmt.Errorf("%q: %q is not a unit: give ns, us, ms, s, min or h", pair, m.column[at+1:])
			}
			m.column = m.column[:at]
		}
		if s.Map[r] != (mapping{}) {
			return fmt.Errorf("%s is named twice", name)
		}
		s.Map[r] = m
	}
	return nil
}

func isTimeRole(r role) bool {
	return r == roleStart || r == roleEnd || r == roleDuration || r == roleTime
}

// plainHeader drops case and punctuation: "Start Time" and "start_time" are one header.
func plainHeader(header string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, header)
}

// readHeader returns how good a synonym of the role a header is (0 is best, -1
// is none), and the unit that it ends with, as in "duration (ms)".
func readHeader(header string, r role) (rank int, u unit) {
	plain := plainHeader(header)
	if rank = slices.Index(synonyms[r], plain); rank >= 0 || !isTimeRole(r) {
		return rank, unit{}
	}
	for i, synonym := range synonyms[r] {
		if suffix, ok := strings.CutPrefix(plain, synonym); ok {
			suffix = strings.TrimPrefix(strings.TrimPrefix(strings.TrimPrefix(suffix, "in"), "epoch"), "unix")
			if u, ok = unitNames[suffix]; ok || suffix == "" || suffix == "utc" {
				return i, u
			}
		}
	}
	return -1, unit{}
}

// unitOfHeader returns the unit in the last word of any header, such as "wait_ms" or "waitMs".
func unitOfHeader(header string) unit {
	var spaced strings.Builder
	previous := ' '
	for _, r := range header {
		if unicode.IsUpper(r) && unicode.IsLower(previous) {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(unicode.ToLower(r))
		previous = r
	}
	words := strings.FieldsFunc(spaced.String(), func(r rune) bool { return !unicode.IsLetter(r) })
	if len(words) == 0 {
		return unit{}
	}
	return unitNames[words[len(words)-1]]
}

// columns says where each role is in a row; -1 if nowhere.
type columns struct {
	index  [numRoles]int
	units  [numRoles]unit
	names  [numRoles]string
	events bool
}

var errNoSuchColumn = errors.New("there is no column")

// findColumns gives each role a column. The error says what is missing.
func findColumns(headers []string, s *TableSettings) (*columns, error) {
	c := new(columns)
	taken := make([]bool, len(headers))
	for r, m := range s.Map {
		if c.index[r] = -1; m.column == "" {
			continue
		}
		i := mappedColumn(headers, m.column)
		if i < 0 {
			return nil, fmt.Errorf("%w %q", errNoSuchColumn, m.column)
		}
		if c.index[r], c.units[r], taken[i] = i, m.unit, true; m.unit == (unit{}) {
			c.units[r] = unitOfHeader(headers[i])
		}
	}
	for r := range numRoles {
		if err := c.findSynonym(r, headers, taken); err != nil {
			return nil, err
		}
		if c.has(r) {
			c.names[r] = headers[c.index[r]]
		}
	}
	return c, c.check(s)
}

// mappedColumn finds a column by its name, or by its position from 1.
func mappedColumn(headers []string, column string) int {
	if i := slices.Index(headers, column); i >= 0 {
		return i
	}
	if position, err := strconv.Atoi(column); err == nil && position >= 1 && position <= len(headers) {
		return position - 1
	}
	return slices.IndexFunc(headers, func(h string) bool { return plainHeader(h) == plainHeader(column) })
}

func (c *columns) findSynonym(r role, headers []string, taken []bool) error {
	if c.has(r) {
		return nil
	}
	best, twin := len(synonyms[r]), -1
	for i, header := range headers {
		if rank, u := readHeader(header, r); !taken[i] && rank >= 0 && rank < best {
			best, twin, c.index[r], c.units[r] = rank, -1, i, u
		} else if !taken[i] && rank == best {
			twin = i
		}
	}
	if twin >= 0 && r <= rolePool {
		return fmt.Errorf("both %q and %q could be the %s: choose with --map %[3]s=COLUMN, by name or by position", headers[c.index[r]], headers[twin], roleNames[r])
	}
	if c.has(r) {
		taken[c.index[r]] = true
	}
	return nil
}

func (c *columns) has(r role) bool { return c.index[r] >= 0 }

func (c *columns) check(s *TableSettings) error {
	times := 0
	for _, r := range []role{roleStart, roleEnd, roleDuration} {
		if c.has(r) {
			times++
		}
	}
	// With all three, the duration gives way unless the user named it.
	if times == 3 && s.Map[roleDuration].column != "" && s.Map[roleEnd].column == "" {
		c.index[roleEnd] = -1
	} else if times == 3 && s.Map[roleDuration].column != "" && s.Map[roleStart].column == "" {
		c.index[roleStart] = -1
	}
	c.events = c.has(roleOp) && (times < 2 || s.Map[roleOp].column != "")
	switch {
	case !c.has(roleServer):
		return errors.New("no column names a server: say which does with --map server=COLUMN")
	case c.events || times >= 2:
		return nil
	case times == 1 && c.has(roleTime) && c.has(roleDuration):
		return fmt.Errorf("%q could be when a request starts or ends: say which with --map start=%[1]s or --map end=%[1]s", c.names[roleTime])
	}
	return errors.New("it needs two of start, end and duration, or else op: name them as in --map start=COLUMN,duration=COLUMN:ms")
}
