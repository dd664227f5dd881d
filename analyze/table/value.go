// Package table writes rows as an aligned table, CSV, JSON or JSON Lines, as they
// come. Text from a log stays text in all of them: a terminal gets no control
// characters, and a spreadsheet no formulas.
package table

import (
	"database/sql/driver"
	"encoding/hex"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/loadtape/loadtape/schema"
)

// A Kind is the type of a [Value].
type Kind uint8

// The kinds: SQLite's, and time.
const (
	KindNull Kind = iota
	KindInt
	KindFloat
	KindText
	KindBytes
	KindTime
)

// SQLType returns the type of a SQLite column of this kind. Times are text.
func (k Kind) SQLType() string {
	return [...]string{KindInt: "INTEGER", KindFloat: "REAL", KindText: "TEXT", KindBytes: "BLOB", KindTime: "TEXT"}[k]
}

// A Value is one cell. The zero Value is null.
type Value struct {
	Kind  Kind
	Int   int64 // or a time's microseconds
	Float float64
	Text  string // or the bytes
}

// Int returns a whole number.
func Int[T ~int | ~int32 | ~int64](v T) Value { return Value{Kind: KindInt, Int: int64(v)} }

// Float returns a real number, or null for NaN.
func Float(v float64) Value { return Value{Kind: KindFloat, Float: v}.If(!math.IsNaN(v)) }

// Text returns text.
func Text(v string) Value { return Value{Kind: KindText, Text: v} }

// Time returns a time, or null for [schema.NoTime].
func Time(t schema.Time) Value { return Value{Kind: KindTime, Int: int64(t)}.If(t != schema.NoTime) }

// Value implements [driver.Valuer].
func (v Value) Value() (driver.Value, error) {
	switch v.Kind {
	case KindNull:
		return nil, nil
	case KindInt:
		return v.Int, nil
	case KindFloat:
		return v.Float, nil
	case KindBytes:
		return []byte(v.Text), nil
	case KindTime:
		return schema.Time(v.Int).String(), nil
	}
	return v.Text, nil
}

// If returns v if defined, and null if not.
func (v Value) If(defined bool) Value {
	if !defined {
		return Value{}
	}
	return v
}

// AppendPlain appends the value in full, without quoting. Null is empty.
func (v Value) AppendPlain(dst []byte) []byte {
	switch v.Kind {
	case KindInt:
		return strconv.AppendInt(dst, v.Int, 10)
	case KindFloat:
		if size := math.Abs(v.Float); size != 0 && (size < 1e-6 || size >= 1e21) {
			return strconv.AppendFloat(dst, v.Float, 'g', -1, 64)
		}
		return strconv.AppendFloat(dst, v.Float, 'f', -1, 64)
	case KindTime:
		return append(dst, schema.Time(v.Int).String()...)
	case KindBytes:
		return hex.AppendEncode(dst, []byte(v.Text))
	}
	return append(dst, v.Text...)
}

// String returns the value for a person: real numbers are rounded, null is "-", and text is [Printable].
func (v Value) String() string {
	switch size := math.Abs(v.Float); {
	case v.Kind == KindNull:
		return "-"
	case v.Kind == KindText:
		return Printable(v.Text)
	case v.Kind == KindFloat && size != 0 && (size < 0.01 || size >= 1e15):
		return strconv.FormatFloat(v.Float, 'g', 4, 64)
	case v.Kind == KindFloat:
		return strconv.FormatFloat(v.Float, 'f', 3, 64)
	}
	return string(v.AppendPlain(nil))
}

// unsafeRune reports whether r can move a terminal's cursor or reorder its text.
func unsafeRune(r rune) bool {
	return unicode.IsControl(r) || r > unicode.MaxLatin1 && unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

// Printable spells out control characters and invalid UTF-8, as in \x1b.
func Printable(text string) string {
	if !strings.ContainsFunc(text, unsafeRune) && utf8.ValidString(text) {
		return text
	}
	var out strings.Builder
	for len(text) > 0 {
		r, size := utf8.DecodeRuneInString(text)
		if unsafeRune(r) || r == utf8.RuneError && size == 1 {
			out.WriteString(strings.Trim(strconv.QuoteToASCII(text[:size]), `"`))
		} else {
			out.WriteString(text[:size])
		}
		text = text[size:]
	}
	return out.String()
}

// A Writer takes rows, each with a value for every column.
type Writer interface {
	Write(row ...Value) error
	// Close ends the output. It does not close what is written to.
	Close() error
}
