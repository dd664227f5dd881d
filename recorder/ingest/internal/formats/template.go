package formats

import (
	"bytes"
	"errors"
	"regexp"
	"strings"
)

// A template is a user's log layout: variables with literal text between them.
type template struct {
	lead   string
	parts  []templatePart
	needed int  // how many parts reach to the last wanted one; a line may be cut short after them
	loose  bool // one of those is loose
}

// A templatePart is a variable and the text that follows it.
type templatePart struct {
	name   string
	wanted bool
	after  string

	shape  shape
	within shape             // without a shape: how far the value can reach, if not to the end
	valid  func([]byte) bool // if set, it turns down what can only be another field's value

	optional bool // if empty, it is left out along with the space after it
	fixed    bool // its length is known, so it needs nothing after it
	date     bool
	list     bool // of nginx's
	loose    bool // it may hold the text that follows it, so the next field's start is in doubt
	endsLine bool
}

// A shape returns the length of a value at the start of b, or -1. A nil shape is
// free text, which runs to the next literal.
type shape func(b []byte) int

func shapeOf(pattern string) shape {
	re := lazyPattern("^(?:" + pattern + ")")
	return func(b []byte) int {
		if match := re().FindIndex(b[:min(len(b), 1024)]); match != nil {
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
	clfPattern   = shapeOf(`\d\d/\w{3}/\d{4}(:\d\d){3}(\.\d+| [-+]\d{4})`)
	isoShape     = shapeOf(`\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[-+]\d\d:?\d\d)`)
)

// clfShape spares nginx's $time_local the pattern, which costs more than the rest of a line.
func clfShape(b []byte) int {
	const length = len("03/Mar/2025:10:15:02 +0000")
	if len(b) >= length && b[2] == '/' && b[6] == '/' && b[11] == ':' && b[20] == ' ' && integerShape(b[21:length]) == 5 {
		return length
	}
	return clfPattern(b)
}

// allBut returns the shape of any run without the given characters.
func allBut(stops string) shape {
	var others []byte
	for c := range 256 {
		if strings.IndexByte(stops, byte(c)) < 0 {
			others = append(others, byte(c))
		}
	}
	return span(string(others))
}

var (
	oneWord   = allBut(" \t")
	oneName   = allBut(" \t\"")
	oneString = allBut(`"`)
)

// isNoURL keeps a request's path from being taken for a pool, and so stored.
func isNoURL(b []byte) bool {
	return len(b) == 0 || b[0] != '/' && bytes.IndexByte(b, '?') < 0 && !bytes.HasPrefix(b, []byte("HTTP/"))
}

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

// finish works out what each part's neighbours mean for it.
func (t *template) finish() error {
	t.lead = strings.TrimLeft(t.lead, " ")
	last := &t.parts[len(t.parts)-1]
	last.after = strings.TrimRight(last.after, " \r\n")
	last.endsLine = last.after == ""
	for t.needed = len(t.parts); t.needed > 1 && !t.parts[t.needed-1].wanted; {
		t.needed--
	}
	for i := range t.parts[:t.needed-1] {
		part, next := &t.parts[i], &t.parts[i+1]
		switch {
		case part.after == "" && !part.fixed && (part.wanted || next.wanted):
			return errors.New("nothing separates " + part.name + " from " + next.name + ": put a space between them in the balancer's config")
		case part.shape != nil || part.within != nil:
		case part.after == "":
			next.shape, next.within = nil, nil // it takes the text of both
		case part.after[0] != '"' && part.after[0] != '\t' && !next.date:
			if part.loose, t.loose = true, true; next.list {
				part.valid = endsNoListItem
			}
		}
	}
	t.simplify()
	return nil
}

// simplify spares each line the searches and checks whose outcome the layout already fixes.
func (t *template) simplify() {
	for i := range t.parts {
		part := &t.parts[i]
		if part.within != nil && part.after != "" && part.within([]byte(part.after)) == 0 {
			part.shape = part.within
		}
		if part.list && !t.loose {
			part.valid = nil
		}
	}
}

// endsNoListItem keeps free text from taking the first tries of a list that follows it.
func endsNoListItem(b []byte) bool {
	return !bytes.HasSuffix(b, []byte(",")) && !bytes.HasSuffix(b, []byte(" :"))
}

// format returns the template as a Format.
func (t *template) format(name string, parse func(*Parser) *Reason) *Format {
	f := &Format{Name: name, parse: parse, Bars: strings.Count(t.lead, "| ")}
	for _, part := range t.parts {
		f.Bars += strings.Count(part.after, "| ")
	}
	return f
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
