package fields

import "bytes"

// SplitWords appends the first words of a line to dst, up to a length of limit.
// A quoted word keeps its quotes, and may hold spaces.
func SplitWords(dst [][]byte, line []byte, limit int) [][]byte {
	for i := skipSpace(line, 0); i < len(line) && len(dst) < limit; i = skipSpace(line, i) {
		end := i
		if line[i] == '"' {
			// Envoy does not escape a quote in a header, so one ends a word only before a space.
			for end = ClosingQuote(line, i+1); end >= 0 && end+1 < len(line) && line[end+1] != ' '; {
				end = ClosingQuote(line, end+1)
			}
			if end < 0 {
				end = len(line) - 1
			}
			end++
		} else if n := bytes.IndexByte(line[i:], ' '); n >= 0 {
			end += n
		} else {
			end = len(line)
		}
		dst, i = append(dst, line[i:end]), end
	}
	return dst
}

// IsQuoted reports whether a word begins and ends with a quote.
func IsQuoted(word []byte) bool { return len(word) >= 2 && word[0] == '"' && word[len(word)-1] == '"' }

// Unquote returns a word without its quotes, if it has them.
func Unquote(word []byte) []byte {
	if IsQuoted(word) {
		return word[1 : len(word)-1]
	}
	return word
}

// SplitRow appends the cells of a CSV row to dst, without the space around them
// unless it is quoted. closed is false if the row ends within a quoted cell.
func SplitRow(dst [][]byte, row []byte, delimiter byte) (cells [][]byte, closed bool) {
	for {
		var cell []byte
		quoted := bytes.HasPrefix(bytes.TrimLeft(row, " "), []byte(`"`))
		if quoted {
			if cell, row, closed = cutQuotedCell(bytes.TrimLeft(row, " ")[1:]); !closed {
				return dst, false
			}
		}
		end := bytes.IndexByte(row, delimiter)
		if end < 0 {
			end = len(row)
		}
		if rest := bytes.TrimSpace(row[:end]); !quoted {
			cell = rest
		} else if len(rest) > 0 {
			cell = append(bytes.Clone(cell), rest...)
		}
		if dst = append(dst, cell); end == len(row) {
			return dst, true
		}
		row = row[end+1:]
	}
}

func cutQuotedCell(b []byte) (cell, rest []byte, closed bool) {
	for i, doubled := 0, false; ; i, doubled = i+2, true {
		n := bytes.IndexByte(b[i:], '"')
		if n < 0 {
			return nil, nil, false
		}
		if i += n; i+1 < len(b) && b[i+1] == '"' {
			continue
		}
		if doubled {
			return bytes.ReplaceAll(b[:i], []byte(`""`), []byte(`"`)), b[i+1:], true
		}
		return b[:i], b[i+1:], true
	}
}
