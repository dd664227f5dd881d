package formats

import (
	"encoding/json"
	"errors"
	"slices"
	"strings"

	"github.com/loadtape/loadtape/recorder/ingest/internal/fields"
)

var (
	envoyOperator = lazyPattern(`%%|%([A-Z][A-Z0-9_]*)(?:\(([^)]*)\))?(?::\d+)?%`)
	// envoyMember matches a key of a json_format whose whole value is one operator.
	envoyMember  = lazyPattern(`(?m)(?:^|[{,])\s*["']?([\w.@:-]+)["']?[ \t]*:[ \t]*["']?(%[A-Z][A-Z0-9_]*(?:\([^)]*\))?(?::\d+)?%)["']?[ \t\r]*(?:$|[,}#])`)
	envoyJSONKey = lazyPattern(`\b(json_format|typed_json_format|jsonFormat|json)"?\s*:`)
	// envoyTimes matches the arguments of START_TIME that give ISO 8601 or a time since 1970.
	envoyTimes = lazyPattern(`^(%s\.?(%\d?f)?|(%Y[-/]%m[-/]%d|%F)[T ](%H:%M:(%S|%E[\d*]S)|%T)([.,]%\d?f)? ?(Z|%E?z)?)?$`)
)

// envoyPart returns the part for an operator and its argument.
func envoyPart(name, argument string) (part templatePart, err error) {
	switch part.name = name; name {
	case "START_TIME":
		if part.wanted = true; !envoyTimes().MatchString(argument) {
			err = errors.New("START_TIME(" + argument + ") cannot be read: use %START_TIME% or %START_TIME(%s.%6f)%")
		} else if strings.Contains(argument, " ") {
			part.shape = shapeOf(`\d{4}.\d\d.\d\d.\d\d:\d\d:\d\d([.,]\d+)?( ?(Z|[-+]\d\d:?\d\d))?`)
		} else {
			part.shape = span("0123456789-+/:.,TZ")
		}
	case "DURATION":
		part.wanted, part.shape = true, integerShape
	case "RESPONSE_CODE", "BYTES_RECEIVED", "BYTES_SENT":
		part.shape = integerShape
	case "UPSTREAM_CLUSTER", "UPSTREAM_CLUSTER_RAW":
		part.wanted, part.within, part.valid = true, oneName, isNoURL
	case "UPSTREAM_HOST", "UPSTREAM_REMOTE_ADDRESS", "UPSTREAM_HOST_NAME", "RESPONSE_FLAGS", "RESPONSE_FLAGS_LONG":
		part.wanted, part.within = true, oneName
	case "PROTOCOL", "DOWNSTREAM_REMOTE_ADDRESS", "DOWNSTREAM_LOCAL_ADDRESS", "UPSTREAM_LOCAL_ADDRESS", "RESPONSE_CODE_DETAILS":
		part.within = oneWord
	case "REQ", "REQUEST_HEADER":
		if part.wanted = strings.EqualFold(argument, ":authority"); part.wanted {
			part.within, part.valid = oneName, isNoURL
		} else if strings.EqualFold(argument, ":method") {
			part.within = oneWord
		}
	}
	return part, err
}

func envoyTemplate(layout string) (*template, error) {
	t := new(template)
	var err error
	eachVariable(envoyOperator(), layout, t.addText, func(m []string) {
		if m[1] == "" {
			t.addText("%")
			return
		}
		part, bad := envoyPart(m[1], m[2])
		t.parts, err = append(t.parts, part), errors.Join(err, bad)
	})
	switch {
	case err != nil:
		return nil, err
	case !t.has("UPSTREAM_HOST", "UPSTREAM_REMOTE_ADDRESS", "UPSTREAM_HOST_NAME"):
		return nil, errors.New("it names no server: add %UPSTREAM_HOST%")
	case !t.has("START_TIME") || !t.has("DURATION"):
		return nil, errors.New("it needs both %START_TIME% and %DURATION%")
	}
	for i := range t.parts {
		// Within quotes a cluster's name may have spaces.
		if part := &t.parts[i]; strings.HasPrefix(part.name, "UPSTREAM_CLUSTER") && strings.HasPrefix(part.after, `"`) {
			part.within = oneString
		}
	}
	return t, t.finish()
}

func compileEnvoy(config string) (*Format, error) {
	layout := envoyLayout(config)
	isMap := envoyJSONKey().MatchString(config) || len(envoyMember().FindAllString(config, 3)) == 3 && strings.Contains(config, "\n") && config[0] != '{'
	if isMap {
		return compileEnvoyJSON(config)
	}
	if json.Valid([]byte(layout)) {
		if f, err := compileEnvoyJSON(layout); err == nil {
			return f, nil
		}
	}
	t, err := envoyTemplate(layout)
	if err != nil {
		return nil, err
	}
	return t.format("envoy", func(p *Parser) *Reason {
		values, reason := p.match(t)
		if reason != nil {
			return reason
		}
		return p.envoyValues(t, values)
	}), nil
}

// compileEnvoyJSON reads a json_format by its keys, which Envoy writes in an order of its own.
func compileEnvoyJSON(config string) (*Format, error) {
	var keys, operators []string
	// A comma ends one member and starts the next.
	for _, m := range envoyMember().FindAllStringSubmatch(strings.NewReplacer(`",`, `",,`, `',`, `',,`).Replace(config), -1) {
		keys, operators = append(keys, m[1]), append(operators, m[2])
	}
	t, err := envoyTemplate(strings.Join(operators, " "))
	if err != nil {
		return nil, err
	}
	for i, key := range keys {
		if t.parts[i].wanted && (slices.Index(keys, key) != i || slices.Contains(keys[i+1:], key)) {
			return nil, errors.New("the key " + key + " is used twice: paste only the layout of this log, with a key of its own for each value")
		}
	}
	return &Format{Name: "envoy", parse: func(p *Parser) *Reason {
		if !p.isObject() {
			return notMine
		}
		p.words = p.words[:0]
		for i, key := range keys {
			if p.words = append(p.words, nil); t.parts[i].wanted {
				p.words[i] = findWithin(p.object, key, 4)
			}
		}
		return p.envoyValues(t, p.words)
	}}, nil
}

// findWithin returns the text of a key in an object, or in those up to depth levels within it.
func findWithin(object fields.List, key string, depth int) []byte {
	if f := object.Find(key); f != nil && (f.Quoted || len(f.Raw) == 0 || f.Raw[0] != '{') {
		return f.Text()
	}
	var inner fields.List
	for _, f := range object {
		if depth > 0 && !f.Quoted && inner.ParseJSON(f.Raw) {
			if text := findWithin(inner, key, depth-1); text != nil {
				return text
			}
		}
	}
	return nil
}

func (p *Parser) envoyValues(t *template, values [][]byte) *Reason {
	var f envoyFacts
	dated := false
	for i, value := range values {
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
