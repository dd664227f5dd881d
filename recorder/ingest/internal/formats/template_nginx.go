package formats

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"unicode"

	"github.com/loadtape/loadtape/recorder/ingest/internal/fields"
)

var (
	nginxVariable = lazyPattern(`\$(?:\{(\w+)\}|(\w+))`)
	nginxList     = lazyPattern(`^upstream_(status|\w+_time|response_length|bytes_sent|bytes_received)$`)
	// nginxWords are the usual variables that hold no space.
	nginxWords = strings.Fields("remote_addr remote_port realip_remote_addr server_addr server_port server_name server_protocol host hostname " +
		"scheme request_method request_id req_id connection connection_requests pid pipe ssl_protocol ssl_cipher upstream_cache_status gzip_ratio")
)

var addressShape = func(b []byte) (n int) {
	for n < len(b) && b[n] > ' ' && b[n] != ',' && b[n] != '"' && b[n] != '\'' && b[n] != '|' && b[n] != ';' && b[n] != '}' {
		// A closing bracket belongs to the layout unless a port follows.
		if b[n] == ']' && (n+1 == len(b) || b[n+1] != ':') {
			break
		}
		n++
	}
	return n
}

var nginxShapes = map[string]shape{
	"msec": numberShape, "request_time": numberShape, "session_time": numberShape, "status": integerShape,
	"body_bytes_sent": integerShape, "bytes_sent": integerShape, "request_length": integerShape,
	"time_local": clfShape, "time_iso8601": isoShape, "upstream_addr": listOf(addressShape),
}

// isUpstream tells a server, or the name of its group, from a number.
func isUpstream(list []byte) bool {
	first, _, _ := cutListItem(list)
	return missing(first) || isAddress(first) || bytes.ContainsFunc(first, unicode.IsLetter)
}

func nginxPart(name string) templatePart {
	part := templatePart{name: "$" + name, shape: nginxShapes[name], date: name == "time_local" || name == "time_iso8601"}
	switch {
	case name == "upstream_addr":
		part.list, part.valid = true, isUpstream
	case nginxList().MatchString(name) && !strings.HasPrefix(name, "upstream_http_"):
		part.list, part.shape = true, listOf(numberShape)
	case name == "proxy_host" || name == "proxy_upstream_name" || name == "proxy_alternative_upstream_name":
		part.within, part.valid = oneName, isNoURL
	case slices.Contains(nginxWords, name):
		part.within = oneWord
	}
	switch name {
	case "msec", "time_local", "time_iso8601", "request_time", "session_time", "upstream_addr", "upstream_response_time",
		"upstream_session_time", "upstream_connect_time", "proxy_host", "proxy_upstream_name", "proxy_alternative_upstream_name":
		part.wanted = true
	}
	return part
}

func compileNginx(config string) (*Format, error) {
	layout, err := nginxLayout(config)
	if err != nil {
		return nil, err
	}
	t := new(template)
	eachVariable(nginxVariable(), layout, t.addText, func(m []string) { t.parts = append(t.parts, nginxPart(m[1]+m[2])) })
	switch {
	case !t.has("$upstream_addr"):
		return nil, errors.New("it names no server: add $upstream_addr, as in: " + nginxAdvice)
	case !t.has("$upstream_response_time", "$upstream_session_time", "$request_time"):
		return nil, errors.New("it has no duration: add $upstream_response_time")
	case !t.has("$msec", "$time_local", "$time_iso8601"):
		return nil, errors.New("it has no time: add $msec")
	}
	if err := t.finish(); err != nil {
		return nil, err
	}
	keys := make([][]byte, len(t.parts))
	for i, part := range t.parts {
		keys[i] = []byte(part.name[1:])
	}
	return t.format("nginx", func(p *Parser) *Reason {
		values, reason := p.match(t)
		if reason != nil {
			return reason
		}
		var f nginxFacts
		for i, value := range values {
			if t.parts[i].wanted {
				f.set(p, &fields.Field{Key: keys[i], Raw: value})
			}
		}
		if f.written == (stamp{}) {
			return notMine
		}
		return p.nginxRequests(&f)
	}), nil
}
