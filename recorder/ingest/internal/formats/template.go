package formats

import (
	"bytes"
	"errors"
	"regexp"
	"strings"
)

// A template is a user's log layout: variables with literal text between them.
type template struct {
	lead  string
	parts []templatePart
}

// A templatePart is a variable and the text that follows it.
type templatePart struct {
	name     string
	wanted   bool
	shape    shape
	optional bool // if empty, it is left out along with the space after it
	after    string
}

// A shape returns the length of a value at the start of b, or -1. A nil shape is
// free text, which runs to the next literal.
type shape func(b []byte) int

func shapeOf(pattern string) shape {
	re := regexp.MustCompile("^(?:" + pattern + ")")
	return func(b []byte) int {
		if match := re.FindIndex(b[:min(len(b), 1024)]); match != nil {
			return match[1]
		}
		return -1
	}
}

// span returns the shape of any run of the given characters.
func span(characters string) shape {
	var allowed [256]bool
	for _, c := range []byte(characters) {
		allowed[c] = true
	}
	return func(b []byte) (n int) {
		for n < len(b) && allowed[b[n]] {
			n++
		}
		return n
	}
}

var (
	numberShape  = span("0123456789.+-")
	integerShape = span("0123456789+-")
	clfShape     = shapeOf(`\d\d/\w{3}/\d{4}(:\d\d){3}(\.\d+| [-+]\d{4})`)
	isoShape     = shapeOf(`\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[-+]\d\d:?\d\d)`)
)

// listOf returns the shape of nginx's lists of an element.
func listOf(element shape) shape {
	return func(b []byte) int {
		for n := element(b); ; {
			separator := 2
			if bytes.HasPrefix(b[n:], []byte(" : ")) {
				separator = 3
			} else if !bytes.HasPrefix(b[n:], []byte(", ")) {
				return n
			}
			next := element(b[n+separator:])
			if next == 0 {
				return n
			}
			n += separator + next
		}
	}
}

func (t *template) addText(text string) {
	if len(t.parts) == 0 {
		t.lead += text
	} else {
		t.parts[len(t.parts)-1].after += text
	}
}

func (t *template) has(names ...string) bool {
	for _, part := range t.parts {
		for _, name := range names {
			if part.name == name {
				return true
			}
		}
	}
	return false
}

// finish drops what follows the last wanted variable, so that a line cut short there can still be read.
func (t *template) finish() error {
	t.lead = strings.TrimLeft(t.lead, " ")
	last := &t.parts[len(t.parts)-1]
	last.after = strings.TrimRight(last.after, " \r\n")
	for len(t.parts) > 1 && !t.parts[len(t.parts)-1].wanted {
		t.parts = t.parts[:len(t.parts)-1]
	}
	for i, part := range t.parts[:len(t.parts)-1] {
		if part.after == "" && (part.wanted || t.parts[i+1].wanted) {
			return errors.New("nothing separates " + part.name + " from " + t.parts[i+1].name + ": put a space between them in the balancer's config")
		}
	}
	return nil
}

// A matcher fits a line to a template.
type matcher struct {
	*template
	values [][]byte
	budget int // bounds backtracking
}

// match returns a value for each part, or nil. The line's own time may look like a wrapper's.
func (p *Parser) match(t *template) [][]byte {
	for len(p.words) < len(t.parts) {
		p.words = append(p.words, nil)
	}
	for _, line := range [][]byte{p.line, p.entry.Full} {
		m := matcher{template: t, values: p.words[:len(t.parts)], budget: 16 * len(t.parts)}
		if rest, ok := bytes.CutPrefix(line, []byte(t.lead)); ok && m.from(0, rest) {
			return m.values
		}
	}
	return nil
}

func (m *matcher) from(i int, b []byte) bool {
	if i == len(m.parts) {
		return true
	}
	if m.budget--; m.budget < 0 {
		return false
	}
	part := &m.parts[i]
	fits := func(n int) bool {
		m.values[i] = b[:n]
		return bytes.HasPrefix(b[n:], []byte(part.after)) && m.from(i+1, b[n+len(part.after):])
	}
	switch {
	case part.shape != nil:
		if n := part.shape(b); n >= 0 && fits(n) {
			return true
		}
	case part.after == "" && i == len(m.parts)-1:
		return fits(len(b))
	default:
		for n := 0; m.budget > 0; n++ {
			at := bytes.Index(b[n:], []byte(part.after))
			if at < 0 {
				break
			}
			if n += at; fits(n) {
				return true
			}
			if part.after == "" {
				break
			}
		}
	}
	rest, ok := bytes.CutPrefix(b, []byte(strings.TrimPrefix(part.after, " ")))
	m.values[i] = nil
	return part.optional && ok && m.from(i+1, rest)
}

var (
	envoyVariable   = regexp.MustCompile(`%(START_TIME|DURATION|UPSTREAM_HOST)[%(]`)
	haproxyVariable = regexp.MustCompile(`^\s*log-format\b|HAPROXY_\w+_LOG_FMT|%(\{[^}]*\})?(s|si|b|t|tr|Ta|Tt|ci)\b`)
)

// Compile reads an nginx log_format, an HAProxy log-format or an Envoy format string, as it stands in their config.
func Compile(layout string) (*Format, error) {
	switch {
	case envoyVariable.MatchString(layout):
		return compileEnvoy(layout)
	case haproxyVariable.MatchString(layout):
		return compileHAProxy(layout)
	case strings.Contains(layout, "$"):
		return compileNginx(layout)
	}
	return nil, errors.New("it has no variable of nginx ($upstream_addr), HAProxy (%s) or Envoy (%UPSTREAM_HOST%); " +
		"put it in single quotes, or in a file named as @FILE, so that the shell leaves them in")
}

// configWords splits a directive as nginx and HAProxy do: quotes group, a
// backslash escapes, and a # outside quotes starts a comment.
func configWords(directive string) (words []string) {
	var word strings.Builder
	var quote byte
	inWord := false
	for i := 0; i < len(directive); i++ {
		switch c := directive[i]; {
		case c == '\\' && i+1 < len(directive) && strings.IndexByte("\\'\" #tn", directive[i+1]) >= 0:
			i++
			word.WriteString(strings.NewReplacer("t", "\t", "n", "\n").Replace(directive[i : i+1]))
			inWord = true
		case quote != 0 && c == quote:
			quote = 0
		case quote == 0 && (c == '"' || c == '\''):
			quote, inWord = c, true
		case quote == 0 && c == '#' && !inWord:
			i += strings.IndexByte(directive[i:]+"\n", '\n')
		case quote != 0 || c > ' ':
			word.WriteByte(c)
			inWord = true
		case inWord:
			words, inWord = append(words, word.String()), false
			word.Reset()
		}
	}
	if inWord {
		words = append(words, word.String())
	}
	return words
}

// eachVariable calls variable with the submatches of each match of re in layout, and text with what lies between.
func eachVariable(re *regexp.Regexp, layout string, text func(string), variable func([]string)) {
	from := 0
	for _, at := range re.FindAllStringIndex(layout, -1) {
		text(layout[from:at[0]])
		variable(re.FindStringSubmatch(layout[at[0]:at[1]]))
		from = at[1]
	}
	text(layout[from:])
}
