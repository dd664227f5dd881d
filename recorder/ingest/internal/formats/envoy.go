package formats

import (
	"bytes"

	"github.com/loadtape/loadtape/recorder/ingest/internal/fields"
)

func init() {
	register("envoy", parseEnvoyText)
	register("envoy", parseEnvoyJSON)
	registerLoose("envoy", parseEnvoyMessage)
}

var (
	passthrough = &Reason{
		Code: "passthrough", Text: "sent past the mesh, to no pool",
		Cure: "import the log of a sidecar that calls services within the mesh",
	}
	internalHop = &Reason{Code: "internal_hop", Text: "a hop within Envoy", Cure: "log the listener that reaches the real servers"}
)

// envoyFacts is what any layout of Envoy's says.
type envoyFacts struct {
	start                           stamp
	duration                        []byte // in milliseconds
	host, cluster, authority, flags []byte
}

func (p *Parser) envoyRequest(f *envoyFacts) *Reason {
	server, pool := bytes.TrimPrefix(f.host, []byte("tcp://")), orNil(bytes.TrimSuffix(f.cluster, []byte(";")))
	inbound := bytes.HasPrefix(pool, []byte("inbound"))
	if inbound = inbound && bytes.IndexByte(pool, '|') >= 0; inbound || bytes.HasPrefix(pool, []byte("outbound|")) {
		p.Format = "istio"
	}
	if pool == nil && p.settings.PoolByAuthority {
		pool = orNil(f.authority)
	} else if pool == nil {
		p.Caveats.add(NoCluster)
	}
	switch {
	case missing(server):
		return NoServer
	case bytes.HasPrefix(server, []byte("envoy://")):
		return internalHop
	case bytes.Contains(pool, []byte("PassthroughCluster")):
		return passthrough
	}
	for flag := range bytes.SplitSeq(f.flags, []byte(",")) {
		if string(flag) == "UF" || string(flag) == "UpstreamConnectionFailure" {
			return p.failConnect(pool, server)
		}
	}
	if missing(f.duration) {
		return NoDuration
	}
	duration, ok := milliseconds.length(f.duration)
	if !ok {
		return Unparsed
	}
	start := p.instant(f.start)
	if p.serve(pool, server, start, start+duration); inbound {
		p.lastRequest().Role = Inbound
	}
	if !f.start.fine {
		p.refine(start, start+duration)
	}
	return nil
}

// parseEnvoyText reads the default layouts of Envoy and of every Istio. They differ
// before this run of fields: bytes in, bytes out, duration, service time, and five in quotes.
func parseEnvoyText(p *Parser) *Reason {
	var f envoyFacts
	date, rest := nextWord(p.line)
	if !isBracketed(date) || !bytes.HasPrefix(rest, []byte(`"`)) {
		return notMine
	}
	var ok bool
	if f.start, ok = p.isoStamp(date[1 : len(date)-1]); !ok {
		return notMine
	}
	const flags, duration, quoted, leastQuoted = 2, 2, 4, 5
	w := fields.SplitWords(p.words[:0], rest, 64)
	p.words = w
	for at := flags + 1; at+quoted+leastQuoted <= len(w); at++ {
		if !isEnvoyRun(w[at:]) {
			continue
		}
		// A user agent with `" "` in it adds fields, so the server is the last in quotes.
		host := at + quoted + leastQuoted - 1
		for host+1 < len(w) && fields.IsQuoted(w[host+1]) && !isEnvoyHost(fields.Unquote(w[host])) {
			host++
		}
		f.flags, f.duration, f.authority, f.host = w[flags], w[at+duration], fields.Unquote(w[host-1]), fields.Unquote(w[host])
		if !fields.IsQuoted(w[host]) || !isEnvoyHost(f.host) {
			return Unparsed
		}
		if host+1 < len(w) && !fields.IsQuoted(w[host+1]) {
			f.cluster = w[host+1]
		}
		return p.envoyRequest(&f)
	}
	return Unparsed
}

func isEnvoyRun(w [][]byte) bool {
	for _, word := range w[:4] {
		if _, ok := integer(word); !ok && !missing(word) {
			return false
		}
	}
	return fields.IsQuoted(w[4]) && fields.IsQuoted(w[5]) && isDigit(w[0][0])
}

func isEnvoyHost(b []byte) bool {
	return missing(b) || isAddress(b) || b[0] == '/' || b[0] == '@' || bytes.Contains(b, []byte("://"))
}

func parseEnvoyJSON(p *Parser) *Reason {
	if !p.isObject() || p.object.Find("start_time") == nil {
		return notMine
	}
	o := p.object
	// Envoy can be set to leave out an empty upstream_host.
	if o.Find("upstream_host") == nil && o.Find("response_flags") == nil && o.Find("upstream_cluster") == nil {
		return notMine
	}
	f := envoyFacts{
		duration: o.Get("duration"), host: o.Get("upstream_host"), cluster: o.Get("upstream_cluster"), flags: o.Get("response_flags"),
	}
	if p.settings.PoolByAuthority {
		if f.authority = o.Get("authority"); f.authority == nil {
			f.authority = o.Get(":authority")
		}
	}
	var ok bool
	if f.start, ok = p.anyStamp(o.Get("start_time")); !ok {
		return Unparsed
	}
	return p.envoyRequest(&f)
}

// parseEnvoyMessage recognises "[2025-03-03 10:15:01.250][1][info]..." and Istio's "TIME<tab>info<tab>...".
func parseEnvoyMessage(p *Parser) *Reason {
	line := p.entry.Full
	if len(line) > 26 && line[0] == '[' && line[5] == '-' && line[11] == ' ' && string(line[24:26]) == "][" {
		return NotRequest
	}
	if first, _, tabbed := bytes.Cut(line, []byte("\t")); tabbed {
		for _, level := range []string{"\tinfo\t", "\twarn", "\terror\t", "\tdebug\t"} {
			if bytes.HasPrefix(line[len(first):], []byte(level)) {
				return NotRequest
			}
		}
	}
	return notMine
}
