package source

import "bytes"

func isDigit(c byte) bool  { return c-'0' <= 9 }
func isLetter(c byte) bool { return c|0x20-'a' < 26 }

func cutWord(b []byte) (word, rest []byte) {
	if i := bytes.IndexByte(b, ' '); i >= 0 {
		return b[:i], b[i+1:]
	}
	return b, b[len(b):]
}

// cutISOTime cuts off a leading word that is an RFC 3339 time.
func cutISOTime(line []byte) (stamp, rest []byte) {
	if len(line) < 20 || line[4] != '-' || line[10] != 'T' || line[13] != ':' || !isDigit(line[0]) {
		return nil, nil
	}
	stamp, rest = cutWord(line)
	if len(stamp) < 19 || len(rest) == 0 || len(bytes.TrimLeft(stamp[19:], "0123456789.:+-Z")) > 0 {
		return nil, nil
	}
	return stamp, rest
}

// cutSyslog cuts off a syslog header of any common form, or a bare time as kubectl
// and docker add it. stamp is nil if there is no time with a year.
func cutSyslog(line []byte) (stamp, rest []byte, ok bool) {
	rest = line
	if line[0] == '<' {
		end := bytes.IndexByte(line[:min(len(line), 5)], '>')
		if end < 2 || !isDigit(line[1]) {
			return nil, nil, false
		}
		if rest, ok = line[end+1:], true; bytes.HasPrefix(rest, []byte("1 ")) {
			stamp, rest = cutRFC5424(rest[2:])
			return stamp, rest, true
		}
	}
	if stamp, after := cutISOTime(rest); stamp != nil {
		return stamp, cutTag(after), true
	}
	// "Mar  3 10:15:02", to which journalctl may add a fraction.
	if len(rest) > 16 && rest[3] == ' ' && rest[6] == ' ' && rest[9] == ':' && rest[12] == ':' && isLetter(rest[0]) && isDigit(rest[5]) {
		_, after := cutWord(rest[15:])
		return nil, cutTag(after), true
	}
	return nil, rest, ok
}

// cutTag cuts off "tag[pid]: " and the host before it, if they are there.
func cutTag(b []byte) []byte {
	rest := b
	for range 2 {
		var word []byte
		if word, rest = cutWord(rest); len(word) == 0 || word[0] == '{' || word[0] == '[' || word[0] == '"' {
			break
		}
		if n := len(word); n > 1 && word[n-1] == ':' && word[n-2] != ':' { // "2001:db8::" is a client
			return rest
		}
	}
	return b
}

func cutRFC5424(b []byte) (stamp, rest []byte) {
	stamp, rest = cutWord(b)
	for range 4 { // host, application, process, message id
		_, rest = cutWord(rest)
	}
	if bytes.HasPrefix(rest, []byte("- ")) {
		rest = rest[2:]
	} else if bytes.HasPrefix(rest, []byte("[")) {
		rest = cutStructuredData(rest)
	}
	return stamp, bytes.TrimPrefix(rest, []byte("\xef\xbb\xbf"))
}

func cutStructuredData(b []byte) []byte {
	quoted := false
	for i := 0; i < len(b); i++ {
		switch {
		case b[i] == '\\':
			i++
		case b[i] == '"':
			quoted = !quoted
		case b[i] == ']' && !quoted && !bytes.HasPrefix(b[i+1:], []byte("[")):
			return trimLeft(b[i+1:])
		}
	}
	return b
}
