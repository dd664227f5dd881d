package formats

import (
	"cmp"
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
	DateOrder string // "dmy", "mdy", "ymd" or ""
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
			if m.unit = unitNames[m.column[at+1:]]; m.column[at+1:] == "excel" {
				m.unit = serialDays
			} else if m.unit == (unit{}) {
				return fmt.Errorf("%q: %q is not a unit: give ns, us, ms, s, min, h, or excel for a spreadsheet's days", pair, m.column[at+1:])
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

// headerWords splits "wait_ms" or "waitMs" into words in lower case.
func headerWords(header string) []string {
	var spaced strings.Builder
	previous := ' '
	for _, r := range header {
		if unicode.IsUpper(r) && unicode.IsLower(previous) {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(unicode.ToLower(r))
		previous = r
	}
	return strings.FieldsFunc(spaced.String(), func(r rune) bool { return !unicode.IsLetter(r) })
}

// gluedUnit matches a unit that is run together with another word, as in "tookms" or "millistaken".
var gluedUnit = lazyPattern(`^(?:((?:milli|micro|nano)seconds|millis|micros|nanos|msec|usec|nsec|ms)\pL+|` +
	`\pL+?((?:milli|micro|nano)?seconds|millis|micros|nanos|msecs?|usec|nsec|minutes|hours|ms|us|ns))$`)

// unitOfHeader returns the unit that the header of a mapped column gives, if any.
func unitOfHeader(header string, r role) (unit, error) {
	if rank, u := readHeader(header, r); rank >= 0 || !isTimeRole(r) {
		return u, nil
	}
	words := headerWords(header)
	if r != roleDuration && slices.Equal(words, []string{"msec"}) {
		return unit{}, nil // nginx's $msec is in seconds
	}
	var found []unit
	for i, word := range words {
		// Before another word, "min" is a minimum and a letter may be anything.
		if u, ok := unitNames[word]; ok && (i == len(words)-1 || len(word) > 1 && word != "min") && !slices.Contains(found, u) {
			found = append(found, u)
		}
	}
	unclear := len(found) > 1
	for _, word := range words {
		// A time needs no such guess: its size tells its unit.
		if m := gluedUnit().FindStringSubmatch(word); m != nil && len(found) == 0 && r == roleDuration {
			found, unclear = append(found, unitNames[m[1]+m[2]]), m[1] == "ms" || m[2] == "us" || m[2] == "ns"
		}
	}
	if unclear {
		return unit{}, fmt.Errorf("the unit of %q is unclear: give it as in --map %s=COLUMN:ms", header, roleNames[r])
	}
	return append(found, unit{})[0], nil
}

// columns says where each role is in a row; -1 if nowhere.
type columns struct {
	index  [numRoles]int
	units  [numRoles]unit
	names  [numRoles]string
	events bool
	rivals bool    // several columns could be the server
	remark *Remark // if there was any choice to make
}

// noServer is what --map takes as the server of a table that has none. Its requests are then all on oneServer.
const noServer = "none"

var oneServer = []byte("all")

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
		if i < 0 && role(r) == roleServer && m.column == noServer {
			continue
		} else if i < 0 {
			return nil, fmt.Errorf("%w %q", errNoSuchColumn, m.column)
		}
		if c.index[r], c.units[r], taken[i] = i, m.unit, true; m.unit == (unit{}) {
			var err error
			if c.units[r], err = unitOfHeader(headers[i], role(r)); err != nil {
				return nil, err
			}
		}
	}
	for r := range numRoles {
		if s.Map[r].column == "" {
			if err := c.findSynonym(r, headers, taken); err != nil {
				return nil, err
			}
		}
		if c.has(r) {
			c.names[r] = headers[c.index[r]]
		}
	}
	if err := cmp.Or(c.check(s), c.checkBackend(headers, taken, s)); err != nil {
		return nil, err
	}
	c.remark = c.describe(s)
	return c, nil
}

// checkBackend refuses to take "backend" for the server beside another that could be: HAProxy's backends are pools.
func (c *columns) checkBackend(headers []string, taken []bool, s *TableSettings) error {
	chosen := plainHeader(c.names[roleServer])
	if s.Map[roleServer].column != "" || !slices.Contains(synonyms[rolePool], chosen) {
		return nil
	}
	for i, header := range headers {
		// Beside nginx's upstream, the host is the one that the client asked for.
		if rank, _ := readHeader(header, roleServer); rank >= 0 && !taken[i] && (chosen != "upstream" || !strings.HasPrefix(plainHeader(header), "host")) {
			return fmt.Errorf("%[1]q could be the server, or the pool of %[2]q: choose with --map server=%[1]s or --map server=%[2]s", c.names[roleServer], header)
		}
	}
	return nil
}

// describe lists the columns in use, unless each has the name of its role or was named by the user.
func (c *columns) describe(s *TableSettings) *Remark {
	roles := []role{roleServer, roleStart, roleEnd, roleDuration, rolePool}
	if c.events {
		roles = []role{roleOp, roleServer, roleTime, roleChoices, roleBall, rolePool}
	}
	var pairs []string
	chose := c.rivals
	for _, r := range roles {
		if !c.has(r) {
			continue
		}
		pair, plain := roleNames[r]+"="+c.names[r], plainHeader(c.names[r])
		chose = chose || s.Map[r].column == "" && !strings.HasPrefix(plain, roleNames[r]) && plain != "bin"
		for _, name := range []string{"ns", "us", "ms", "s", "min", "h"} {
			if r == roleDuration && unitNames[name] == cmp.Or(c.units[r], seconds) {
				pair += ":" + name
			}
		}
		pairs = append(pairs, pair)
	}
	if !chose {
		return nil
	}
	return &Remark{Code: "columns", Text: "the columns were taken as " + strings.Join(pairs, ",") + "; --map names others"}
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
	best, twin := len(synonyms[r]), -1
	for i, header := range headers {
		rank, u := readHeader(header, r)
		c.rivals = c.rivals || r == roleServer && rank >= 0 && !taken[i] && c.has(r)
		if !taken[i] && rank >= 0 && rank < best {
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
	case !c.has(roleServer) && s.Map[roleServer].column == "":
		return errors.New("no column names a server: say which does with --map server=COLUMN, or put all on one with --map server=" + noServer)
	case c.events || times >= 2:
		return nil
	case times == 1 && c.has(roleTime) && c.has(roleDuration):
		return fmt.Errorf("%q could be when a request starts or ends: say which with --map start=%[1]s or --map end=%[1]s", c.names[roleTime])
	}
	return errors.New("it needs two of start, end and duration, or else op: name them as in --map start=COLUMN,duration=COLUMN:ms")
}
