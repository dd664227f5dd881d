package formats

import (
	"bytes"
	"time"

	"github.com/loadtape/loadtape/schema"
)

func init() {
	register("caddy", parseCaddy)
	registerLoose("caddy", parseStructuredMessage)
}

var caddyWithoutUpstream = &Reason{
	Code: "no_upstream_field", Text: "a Caddy access line that names no server",
	Cure: "add this to the site's block in the Caddyfile: log_append upstream {http.reverse_proxy.upstream.hostport}",
}

func parseCaddy(p *Parser) *Reason {
	if !p.isObject() || !bytes.HasPrefix(p.object.Get("logger"), []byte("http.log.access")) {
		return notMine
	}
	server := caddyUpstream(p)
	if server == nil {
		return caddyWithoutUpstream
	}
	if len(server) == 0 || server[0] == '{' {
		return NoServer
	}
	ts := p.object.Get("ts")
	written, ok := p.anyStamp(ts)
	if !ok { // the "wall" encodings
		written, ok = p.isoStamp(bytes.ReplaceAll(ts, []byte("/"), []byte("-")))
	}
	duration, known := caddyDuration(p.object.Get("duration"))
	if !ok || !known {
		return Unparsed
	}
	end := p.instant(written)
	p.serve(orNil(p.member(p.object.Get("request"), "host")), server, end-duration, end)
	if !written.fine && p.object.Find("ts").Quoted { // a number may be whole by chance
		p.refine(end, end)
	}
	return nil
}

// caddyUpstream finds the server under whatever key the operator chose; nil if there is none.
func caddyUpstream(p *Parser) (server []byte) {
	for i := range p.object {
		f := &p.object[i]
		named := bytes.Contains(f.Key, []byte("upstream")) || bytes.Contains(f.Key, []byte("backend"))
		switch value := f.Text(); {
		case string(f.Key) == "ts" || string(f.Key) == "user_id" || bytes.HasPrefix(f.Key, []byte("remote")) || bytes.HasPrefix(f.Key, []byte("client")):
		case string(f.Key) == "upstream" && len(value) > 0, named && f.Quoted && looksLikeAddresses(value):
			return value
		case f.Quoted && len(server) == 0 && looksLikeAddresses(value):
			server = value
		case named && server == nil && (len(value) == 0 || f.Quoted && value[0] == '{'):
			server = []byte{} // the placeholder had no value
		}
	}
	return server
}

// caddyDuration reads seconds, or a string such as "1.5ms".
func caddyDuration(b []byte) (schema.Time, bool) {
	if d, ok := seconds.length(b); ok {
		return d, true
	}
	d, err := time.ParseDuration(string(b))
	return schema.Time(d.Round(time.Microsecond).Microseconds()), err == nil && d >= 0
}

// parseStructuredMessage recognises the other loggers of Caddy and Traefik.
func parseStructuredMessage(p *Parser) *Reason {
	if p.isObject() && p.object.Find("level") != nil && (p.object.Find("msg") != nil || p.object.Find("message") != nil) &&
		p.objectTable().reason != nil {
		p.Format = ""
		return NotRequest
	}
	return notMine
}
