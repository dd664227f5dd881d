package formats

import (
	"errors"
	"regexp"
	"strings"

	"github.com/loadtape/loadtape/recorder/ingest/internal/fields"
)

var (
	nginxVariable = regexp.MustCompile(`\$(?:\{(\w+)\}|(\w+))`)
	// onlyStrings matches a layout pasted with its quotes but without "log_format NAME".
	onlyStrings = regexp.MustCompile(`^(escape=\w+\s+)?('([^'\\]|\\.)*'\s*)+;?$`)
)

var addressShape = func(b []byte) (n int) {
	for n < len(b) && b[n] > ' ' && !strings.ContainsRune(`,"'|;}`, rune(b[n])) {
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

func nginxPart(name string) templatePart {
	part := templatePart{name: "$" + name, shape: nginxShapes[name]}
	if strings.HasPrefix(name, "upstream_") && regexp.MustCompile(`_(time|status|length|sent|received)$`).MatchString(name) &&
		!strings.HasPrefix(name, "upstream_http_") && name != "upstream_cache_status" {
		part.shape = listOf(numberShape)
	}
	switch name {
	case "msec", "time_local", "time_iso8601", "request_time", "session_time", "upstream_addr", "upstream_response_time",
		"upstream_session_time", "upstream_connect_time", "proxy_host", "proxy_upstream_name", "proxy_alternative_upstream_name":
		part.wanted = true
	}
	return part
}

// nginxLayout returns the text that a log_format directive, or part of one, stands for.
func nginxLayout(directive string) string {
	directive = strings.TrimSpace(directive)
	whole := strings.HasPrefix(directive, "log_format")
	if !whole && !onlyStrings.MatchString(directive) {
		return strings.ReplaceAll(directive, `\t`, "\t")
	}
	words := configWords(directive)
	if whole {
		words = words[min(2, len(words)):]
	}
	if len(words) > 0 && strings.HasPrefix(words[0], "escape=") {
		words = words[1:]
	}
	layout := strings.Join(words, "")
	if !strings.HasSuffix(directive, "'") && !strings.HasSuffix(directive, `"`) {
		layout = strings.TrimSuffix(layout, ";")
	}
	return layout
}

func compileNginx(directive string) (*Format, error) {
	t := new(template)
	eachVariable(nginxVariable, nginxLayout(directive), t.addText, func(m []string) { t.parts = append(t.parts, nginxPart(m[1]+m[2])) })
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
	return &Format{Name: "nginx", parse: func(p *Parser) *Reason {
		values := p.match(t)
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
	}}, nil
}
