package formats

import (
	"bytes"
	"errors"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/loadtape/loadtape/schema"
)

const (
	haproxyHTTP = `%ci:%cp [%tr] %ft %b/%s %TR/%Tw/%Tc/%Tr/%Ta %ST %B %CC %CS %tsc %ac/%fc/%bc/%sc/%rc %sq/%bq %hr %hs %{+Q}r`
	haproxyTCP  = `%ci:%cp [%t] %ft %b/%s %Tw/%Tc/%Tt %B %ts %ac/%fc/%bc/%sc/%rc %sq/%bq`
	haproxyCLF  = `%{+Q}o %{-Q}ci - - [%trg] %r %ST %B "" "" %cp %ms %ft %b %s %TR %Tw %Tc %Tr %Ta %tsc %ac %fc %bc %sc %rc`
)

func init() {
	clf := sync.OnceValue(func() *Format {
		format, err := compileHAProxy(haproxyCLF)
		if err != nil {
			panic(err)
		}
		return format
	})
	register("haproxy", func(p *Parser) *Reason {
		if !bytes.Contains(p.line, []byte(` "" "" `)) {
			return notMine
		}
		return clf().parse(p)
	})
}

var (
	haproxyItem    = lazyPattern(`%%|%(?:\([^)]*\))?(?:\{([^}]*)\})?(\[(?:[^\[\]]|\[[^\]]*\])*\]|[A-Za-z][A-Za-z0-9]*)`)
	haproxyDefault = lazyPattern(`\$\{?HAPROXY_(HTTP|HTTPS|TCP)_LOG_FMT\}?`)
	capturesShape  = shapeOf(`\{[^}]*\}`)
)

// The variables that are read, in the order of haproxyValues.
const (
	hBackend = iota
	hServer
	hAddress
	hPort
	hRequestDate
	hAcceptDate
	hAcceptMillis
	hHandshake
	hIdle
	hRead
	hFullRead
	hWait
	hConnect
	hActive
	hSession
	hState
	hServerConns
	hCount
)

var haproxyRoles = map[string]int{
	"b": hBackend, "s": hServer, "si": hAddress, "sp": hPort,
	"tr": hRequestDate, "trg": hRequestDate, "trl": hRequestDate, "t": hAcceptDate, "T": hAcceptDate, "Tl": hAcceptDate, "Ts": hAcceptDate,
	"ms": hAcceptMillis, "Th": hHandshake, "Ti": hIdle, "TR": hRead, "Tq": hFullRead, "Tw": hWait, "Tc": hConnect,
	"Ta": hActive, "Tt": hSession, "ts": hState, "tsc": hState, "sc": hServerConns,
}

var (
	haproxyDates   = strings.Fields("tr trg trl t T Tl")
	haproxyNumbers = strings.Fields("Ts ms Th Ti TR Tq Tw Tc Tr Td Ta Tt Tu ST B U ac fc bc sc rc sq bq rt pid cp fp bp sp")
	haproxyWords   = strings.Fields("ci fi bi si f ft H CC CS HM HV sslc sslv")
	haproxyOfHTTP  = strings.Fields("%tr %trg %trl %TR %Tq %Tr %Ta %ST %r %tsc %HM %HU %HP")
)

func haproxyTemplate(layout string) *template {
	layout = haproxyDefault().ReplaceAllStringFunc(layout, func(name string) string {
		if strings.Contains(name, "TCP") {
			return haproxyTCP
		}
		return haproxyHTTP
	})
	t := new(template)
	quoteAll := false
	text := func(s string) { t.addText(regexp.MustCompile(" +").ReplaceAllString(s, " ")) }
	eachVariable(haproxyItem(), layout, text, func(m []string) {
		flags, name := m[1], m[2]
		quoted := (quoteAll || strings.Contains(flags, "+Q")) && !strings.Contains(flags, "-Q")
		_, wanted := haproxyRoles[name]
		part := templatePart{name: "%" + name, wanted: wanted}
		switch {
		case name == "":
			t.addText("%")
			return
		case name == "o":
			quoteAll = quoted
			return
		case slices.Contains(haproxyDates, name):
			part.shape, part.date = clfShape, true
		case name == "ms" && len(t.parts) > 0 && t.parts[len(t.parts)-1].name == "%Ts" && t.parts[len(t.parts)-1].after == "":
			before := &t.parts[len(t.parts)-1]
			before.shape, before.fixed, part.shape = tenDigits, true, integerShape
		case slices.Contains(haproxyNumbers, name):
			part.shape = integerShape
		case name == "hr" || name == "hs":
			part.shape, part.optional = capturesShape, true
		case quoted:
			part.shape = maybeQuoted
		case slices.Contains(haproxyWords, name):
			part.within = oneWord
		case wanted:
			part.shape = haproxyName
		}
		t.parts = append(t.parts, part)
	})
	return t
}

var (
	// maybeQuoted is the shape under the +Q flag, which HAProxy ignores for some variables.
	maybeQuoted = shapeOf(`"(\\.|[^"\\])*"|[^" ]+`)
	haproxyName = allBut(`/? ,;|"]}` + "\t")
	tenDigits   = shapeOf(`\d{10}`)
)

func compileHAProxy(config string) (*Format, error) {
	text, err := haproxyLayoutOf(config)
	if err != nil {
		return nil, err
	}
	t := haproxyTemplate(text)
	byRequest, byAccept := t.has("%tr", "%trg", "%trl"), t.has("%t", "%T", "%Tl", "%Ts")
	bridged := t.has("%Th") && t.has("%Ti") || t.has("%Tq") && t.has("%TR") || t.has("%Ta") && t.has("%Tt")
	switch {
	case !t.has("%s", "%si"):
		return nil, errors.New("it names no server: add %b/%s")
	case !byRequest && !byAccept:
		return nil, errors.New("it has no date: add [%tr], or [%t] in TCP mode")
	case !t.has("%Ta", "%Tt"):
		return nil, errors.New("it has no duration: add %TR/%Tw/%Tc/%Ta, or %Tw/%Tc/%Tt in TCP mode")
	case !bridged && (!byRequest || !t.has("%Ta")) && (!byAccept || !t.has("%Tt")):
		return nil, errors.New("its date and its duration count from different moments: pair %tr with %Ta, or %t with %Tt")
	}
	layout := haproxyLayout{template: t, tcp: !t.has(haproxyOfHTTP...), hasMillis: t.has("%ms")}
	// Of the two dates, take one with milliseconds, and the request's if both have.
	layout.byRequest = byRequest && (t.has("%tr") || !byAccept || !t.has("%t", "%ms")) && (bridged || t.has("%Ta")) || !byAccept || !bridged && !t.has("%Tt")
	if err := t.finish(); err != nil {
		return nil, err
	}
	for _, part := range t.parts {
		layout.roles = append(layout.roles, haproxyRoles[part.name[1:]])
	}
	return t.format("haproxy", layout.parse), nil
}

type haproxyLayout struct {
	*template
	roles                     []int
	tcp, byRequest, hasMillis bool
}

// haproxyValues is a line's variables by role; nil where the layout has none.
type haproxyValues [hCount][]byte

// timer returns 0 for a timer that the layout lacks.
func (v *haproxyValues) timer(role int) int64 {
	value, ok := integer(v[role])
	if v[role] != nil && !ok {
		return -1
	}
	return value
}

func (l *haproxyLayout) parse(p *Parser) *Reason {
	values, reason := p.match(l.template)
	if reason != nil {
		return reason
	}
	var v haproxyValues
	for i, value := range values {
		// Of two dates of one kind, keep that with a fraction.
		if role := l.roles[i]; l.parts[i].wanted && (v[role] == nil || bytes.IndexByte(value, '.') >= 0) {
			v[role] = bytes.Trim(value, `"`)
		}
	}
	f := haproxyFacts{
		backend: orNil(v[hBackend]), server: v[hServer], wait: v.timer(hWait), connect: v.timer(hConnect), state: v[hState], others: -1,
		tcp: l.tcp, early: bytes.HasPrefix(v[hActive], []byte("+")) || bytes.HasPrefix(v[hSession], []byte("+")),
	}
	// Without %Tc, only the state shows that it ended before a server had it.
	if v[hConnect] == nil && len(f.state) > 1 && strings.IndexByte("RQCT", f.state[1]) >= 0 {
		f.connect = -1
	}
	if v[hServerConns] != nil {
		f.others = v.timer(hServerConns)
	}
	if f.server == nil {
		if f.server = v[hAddress]; !missing(f.server) && !missing(v[hPort]) {
			f.server = slices.Concat(f.server, []byte(":"), v[hPort])
		}
	}
	if !l.readClock(p, &v, &f) {
		return Unparsed
	}
	return p.haproxyRequest(&f)
}

// readClock sets the date, and the lead and total from that same moment.
func (l *haproxyLayout) readClock(p *Parser, v *haproxyValues, f *haproxyFacts) (ok bool) {
	// idle is from accepting the connection to the request's first byte.
	idle := max(v.timer(hHandshake), 0) + max(v.timer(hIdle), 0)
	if v[hFullRead] != nil && v[hRead] != nil {
		idle = v.timer(hFullRead) - v.timer(hRead)
	} else if v[hActive] != nil && v[hSession] != nil {
		idle = v.timer(hSession) - v.timer(hActive)
	}
	if f.lead = v.timer(hRead); v[hRead] == nil && v[hFullRead] != nil {
		if f.lead = v.timer(hFullRead); f.lead >= 0 {
			f.lead = max(f.lead-idle, 0)
		}
	}
	if f.total = v.timer(hActive); v[hActive] == nil {
		f.total = v.timer(hSession) - idle
	}
	if l.byRequest {
		f.date, ok = p.anyStamp(v[hRequestDate])
		return ok
	}
	if f.date, ok = p.anyStamp(v[hAcceptDate]); l.hasMillis && !f.date.fine {
		f.date.time, f.date.fine = f.date.time+schema.Time(v.timer(hAcceptMillis))*millisecond, true
	}
	f.date.time += schema.Time(idle) * millisecond
	return ok
}
