// Package fields splits a line of a log into its fields, without allocating.
//
// The JSON and CSV readers of the standard library are no use here: balancers
// write JSON that is not valid (nginx leaves "t":} and "t":0.3, 0.1), and lines
// must be split independently, on every core.
package fields

import (
	"bytes"
	"strconv"
	"unicode/utf16"
	"unicode/utf8"
)

// A Field is a named value. Raw is a string's contents, or any other value as written.
type Field struct {
	Key, Raw []byte
	Quoted   bool
}

// Text returns the value with escapes undone, or nil for JSON's null.
func (f *Field) Text() []byte {
	switch {
	case !f.Quoted && string(f.Raw) == "null":
		return nil
	case !f.Quoted || bytes.IndexByte(f.Raw, '\\') < 0:
		return f.Raw
	}
	return Unescape(f.Raw)
}

// A List is the fields of one line.
type List []Field

// Find returns the first field with the key, or nil.
func (l List) Find(key string) *Field {
	for i := range l {
		if string(l[i].Key) == key {
			return &l[i]
		}
	}
	return nil
}

// Get returns the text of the field with the key, or nil.
func (l List) Get(key string) []byte {
	if f := l.Find(key); f != nil {
		return f.Text()
	}
	return nil
}

func skipSpace(b []byte, i int) int {
	for i < len(b) && b[i] <= ' ' {
		i++
	}
	return i
}

// ClosingQuote returns the index of the first quote from i on that no backslash escapes, or -1.
func ClosingQuote(b []byte, i int) int {
	for start := i; ; i++ {
		n := bytes.IndexByte(b[i:], '"')
		if n < 0 {
			return -1
		}
		i += n
		escapes := i
		for escapes > start && b[escapes-1] == '\\' {
			escapes--
		}
		if (i-escapes)%2 == 0 {
			return i
		}
	}
}

// ParseJSON sets l to the members of an object, and reports whether it is whole.
func (l *List) ParseJSON(b []byte) bool {
	*l = (*l)[:0]
	if len(b) == 0 || b[0] != '{' {
		return false
	}
	for i := skipSpace(b, 1); i < len(b); {
		if b[i] == '}' {
			return len(bytes.Trim(b[i+1:], ", ")) == 0
		}
		keyEnd := ClosingQuote(b, i+1)
		if b[i] != '"' || keyEnd < 0 {
			return false
		}
		*l = append(*l, Field{})
		f := &(*l)[len(*l)-1]
		f.Key = b[i+1 : keyEnd]
		if i = skipSpace(b, keyEnd+1); i == len(b) || b[i] != ':' {
			return false
		}
		if i = f.readValue(b, skipSpace(b, i+1)); i < 0 {
			return false
		}
		if i = skipSpace(b, i); i < len(b) && b[i] == ',' {
			i = skipSpace(b, i+1)
		}
	}
	return false
}

// readValue reads the value at i, and returns the index after it or -1.
func (f *Field) readValue(b []byte, i int) int {
	if i < len(b) && b[i] == '"' {
		end := ClosingQuote(b, i+1)
		if end < 0 {
			return -1
		}
		f.Raw, f.Quoted = b[i+1:end], true
		return end + 1
	}
	// Anything else runs to the end of the object, or to a comma before the next key.
	depth := 0
	for end := i; end < len(b); end++ {
		switch c := b[end]; {
		case c == '"':
			if end = ClosingQuote(b, end+1); end < 0 {
				return -1
			}
		case c == '{' || c == '[':
			depth++
		case depth > 0 && (c == '}' || c == ']'):
			depth--
		case depth == 0 && (c == '}' || c == ',' && bytes.HasPrefix(b[skipSpace(b, end+1):], []byte(`"`))):
			f.Raw = bytes.TrimRight(b[i:end], " \t,")
			return end
		}
	}
	return -1
}

// ParsePairs sets l to the key=value pairs of a line, passing over any other
// words. In a line with tabs it takes key:value (LTSV) too.
func (l *List) ParsePairs(b []byte) {
	*l = (*l)[:0]
	if first, _, tabbed := bytes.Cut(b, []byte("\t")); tabbed && !bytes.ContainsAny(bytes.SplitN(first, []byte(":"), 2)[0], " =\"") {
		for pair := range bytes.SplitSeq(b, []byte("\t")) {
			if key, value, ok := bytes.Cut(pair, []byte(":")); ok {
				*l = append(*l, Field{Key: key, Raw: value})
			}
		}
		return
	}
	for i := skipSpace(b, 0); i < len(b); i = skipSpace(b, i) {
		start := i
		for i < len(b) && b[i] > ' ' && b[i] != '=' && b[i] != '"' {
			i++
		}
		var f Field
		if i < len(b) && b[i] == '=' {
			f.Key, i = b[start:i], i+1
		}
		if i < len(b) && b[i] == '"' {
			end := ClosingQuote(b, i+1)
			if end < 0 {
				return
			}
			f.Raw, f.Quoted, i = b[i+1:end], true, end+1
		} else if f.Key != nil {
			end := i + ListLength(b[i:])
			f.Raw, i = bytes.TrimSuffix(b[i:end], []byte(",")), end
		}
		if len(f.Key) > 0 {
			*l = append(*l, f)
		}
	}
}

// ListLength returns the length of the word at the start of b, with the words
// that nginx has joined to it by ", " or " : ".
func ListLength(b []byte) int {
	for i := 0; ; {
		for i < len(b) && b[i] > ' ' {
			i++
		}
		next := i + 1
		if bytes.HasPrefix(b[i:], []byte(" : ")) {
			next = i + 3
		} else if i == 0 || i == len(b) || b[i-1] != ',' {
			return i
		}
		if word, _, _ := bytes.Cut(b[next:], []byte(" ")); bytes.ContainsAny(word, `="`) {
			return i
		}
		i = next
	}
}

// Unescape undoes the backslash escapes of JSON, and nginx's \xHH.
func Unescape(b []byte) []byte {
	out := make([]byte, 0, len(b))
	for i := 0; i < len(b); i++ {
		if b[i] != '\\' || i == len(b)-1 {
			out = append(out, b[i])
			continue
		}
		i++
		if c, ok := hexAt(b, i, 'x', 2); ok {
			out, i = append(out, byte(c)), i+2
		} else if r, ok := hexAt(b, i, 'u', 4); ok {
			i += 4
			if low, ok := hexAt(b, i+2, 'u', 4); ok && utf16.IsSurrogate(r) && b[i+1] == '\\' {
				r, i = utf16.DecodeRune(r, low), i+6
			}
			out = utf8.AppendRune(out, r)
		} else if at := bytes.IndexByte([]byte("bfnrt"), b[i]); at >= 0 {
			out = append(out, "\b\f\n\r\t"[at])
		} else {
			out = append(out, b[i])
		}
	}
	return out
}

func hexAt(b []byte, i int, letter byte, digits int) (rune, bool) {
	if i+digits >= len(b) || b[i] != letter {
		return 0, false
	}
	v, err := strconv.ParseUint(string(b[i+1:i+1+digits]), 16, 16)
	return rune(v), err == nil
}
