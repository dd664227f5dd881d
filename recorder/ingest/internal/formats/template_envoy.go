package formats

import (
	"errors"
	"regexp"
	"strconv"
	"strings"
)

var (
	envoyOperator = regexp.MustCompile(`%%|%([A-Z][A-Z0-9_]*)(?:\(([^)]*)\))?(?::\d+)?%`)
	yamlKey       = regexp.MustCompile(`^"?(inline_string|inlineString|text_format|format|text|accessLogFormat)"?\s*:\s*([|>]-?\s+)?`)
	// envoyTimes matches the arguments of START_TIME that give ISO 8601 or a time since 1970.
	envoyTimes = regexp.MustCompile(`^(%s\.?(%\d?f)?|(%Y[-/]%m[-/]%d|%F)[T ](%H:%M:(%S|%E[\d*]S)|%T)([.,]%\d?f)? ?(Z|%E?z)?)?$`)
)

// envoyLayout returns the text that a line of YAML or JSON config, or its value, stands for.
func envoyLayout(config string) string {
	layout := strings.TrimSuffix(strings.TrimSpace(yamlKey.ReplaceAllString(strings.TrimSpace(config), "")), ",")
	if unquoted, err := strconv.Unquote(layout); err == nil {
		return unquoted
	}
	if len(layout) > 1 && layout[0] == '\'' && layout[len(layout)-1] == '\'' {
		layout = strings.ReplaceAll(layout[1:len(layout)-1], "''", "'")
	}
	return strings.NewReplacer(`\n`, "", `\"`, `"`, `\t`, "\t").Replace(layout)
}

func compileEnvoy(config string) (*Format, error) {
	t := new(template)
	var err error
	eachVariable(envoyOperator, envoyLayout(config), t.addText, func(m []string) {
		part := templatePart{name: m[1]}
		switch part.name {
		case "":
			t.addText("%")
			return
		case "START_TIME":
			if part.wanted = true; !envoyTimes.MatchString(m[2]) {
				err = errors.New("START_TIME(" + m[2] + ") cannot be read: use %START_TIME% or %START_TIME(%s.%6f)%")
			} else if strings.Contains(m[2], " ") {
				part.shape = shapeOf(`\d{4}.\d\d.\d\d.\d\d:\d\d:\d\d([.,]\d+)?( ?(Z|[-+]\d\d:?\d\d))?`)
			}
		case "DURATION":
			part.wanted, part.shape = true, integerShape
		case "RESPONSE_CODE", "BYTES_RECEIVED", "BYTES_SENT":
			part.shape = integerShape
		case "UPSTREAM_HOST", "UPSTREAM_REMOTE_ADDRESS", "UPSTREAM_HOST_NAME", "UPSTREAM_CLUSTER", "UPSTREAM_CLUSTER_RAW",
			"RESPONSE_FLAGS", "RESPONSE_FLAGS_LONG":
			part.wanted = true
		case "REQ", "REQUEST_HEADER":
			part.wanted = strings.EqualFold(m[2], ":authority")
		}
		t.parts = append(t.parts, part)
	})
	switch {
	case err != nil:
		return nil, err
	case !t.has("UPSTREAM_HOST", "UPSTREAM_REMOTE_ADDRESS", "UPSTREAM_HOST_NAME"):
		return nil, errors.New("it names no server: add %UPSTREAM_HOST%")
	case !t.has("START_TIME") || !t.has("DURATION"):
		return nil, errors.New("it needs both %START_TIME% and %DURATION%")
	}
	if err := t.finish(); err != nil {
		return nil, err
	}
	return &Format{Name: "envoy", parse: func(p *Parser) *Reason { return p.parseEnvoyTemplate(t) }}, nil
}

func (p *Parser) parseEnvoyTemplate(t *template) *Reason {
	var f envoyFacts
	dated := false
	for i, value := range p.match(t) {
		switch part := &t.parts[i]; {
		case !part.wanted:
		case part.name == "START_TIME":
			if len(value) > 10 && value[4] == '/' {
				value = []byte(strings.Replace(string(value), "/", "-", 2))
			}
			f.start, dated = p.anyStamp(value)
			f.start.zoned = true // Envoy writes UTC
		case part.name == "DURATION":
			f.duration = value
		case strings.HasPrefix(part.name, "UPSTREAM_CLUSTER"):
			f.cluster = value
		case strings.HasPrefix(part.name, "RESPONSE_FLAGS"):
			f.flags = value
		case strings.HasPrefix(part.name, "REQ"):
			f.authority = value
		case f.host == nil || part.name == "UPSTREAM_HOST":
			f.host = value
		}
	}
	if !dated {
		return notMine
	}
	return p.envoyRequest(&f)
}
