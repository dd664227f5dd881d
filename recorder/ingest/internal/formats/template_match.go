package formats

import "bytes"

var ambiguousFields = &Reason{
	Code: "ambiguous_fields", Text: "a line that fits --log-format in several ways", Unread: true,
	Cure: "in the balancer's config, put quotes around the variables that may hold spaces",
}

// A matcher fits a line to a template's parts.
type matcher struct {
	parts  []templatePart
	values [][]byte
	whole  bool // nothing may follow the last part
	budget int  // bounds backtracking

	// With loose parts every way to fit is tried, and fit keeps the first.
	fit              [][]byte
	found, ambiguous bool
}

// match returns a value for each part up to the last wanted one, or else notMine or
// the reason to skip the line. The line's own time may look like a wrapper's.
func (p *Parser) match(t *template) ([][]byte, *Reason) {
	for len(p.words) < 2*len(t.parts) {
		p.words = append(p.words, nil)
	}
	for _, line := range [][]byte{p.line, p.entry.Full} {
		rest, ok := bytes.CutPrefix(line, []byte(t.lead))
		if !ok {
			continue
		}
		m := matcher{parts: t.parts[:t.needed], values: p.words[:len(t.parts)], budget: 16 * t.needed}
		if !t.loose {
			if m.from(0, rest) {
				return m.values[:t.needed], nil
			}
			continue
		}
		// The end of the line pins the fields down. Without it the line was cut short, or has more.
		m.fit = p.words[len(t.parts):][:t.needed]
		for _, count := range []int{len(t.parts), t.needed} {
			m.parts, m.whole, m.budget = t.parts[:count], !m.whole, 128*count
			if !m.from(0, rest) {
				continue
			}
			if m.ambiguous || m.budget < 0 {
				return nil, ambiguousFields
			}
			return m.fit, nil
		}
	}
	return nil, notMine
}

// from reports whether b fits the parts from i on.
func (m *matcher) from(i int, b []byte) bool {
	if i == len(m.parts) {
		return m.accept(b)
	}
	if m.budget--; m.budget < 0 {
		return false
	}
	part := &m.parts[i]
	if part.shape != nil && m.shaped(i, b) || part.shape == nil && m.free(i, b) {
		return true
	}
	if !part.optional {
		return false
	}
	rest, ok := bytes.CutPrefix(b, bytes.TrimPrefix([]byte(part.after), []byte(" ")))
	m.values[i] = nil
	return ok && m.from(i+1, rest)
}

// accept takes a fit that leaves rest over.
func (m *matcher) accept(rest []byte) bool {
	if len(rest) > 0 && (m.whole || m.parts[len(m.parts)-1].endsLine && rest[0] > ' ') {
		return false
	}
	for i := range m.fit {
		if !m.found {
			m.fit[i] = m.values[i]
		} else if m.parts[i].wanted && !bytes.Equal(m.fit[i], m.values[i]) {
			m.ambiguous = true
		}
	}
	m.found = true
	return true
}

// take gives part i the first n bytes, and fits the rest.
func (m *matcher) take(i int, b []byte, n int) bool {
	part := &m.parts[i]
	m.values[i] = b[:n]
	end := n + len(part.after)
	return end <= len(b) && string(b[n:end]) == part.after && (part.valid == nil || part.valid(b[:n])) && m.from(i+1, b[end:])
}

// shaped tries the longest value first, then backs off, since the next literal may look like more of it.
func (m *matcher) shaped(i int, b []byte) bool {
	part := &m.parts[i]
	n := part.shape(b)
	if n < 0 || m.take(i, b, n) {
		return n >= 0
	}
	for part.after != "" && m.budget > 0 {
		if n = bytes.LastIndex(b[:min(n-1+len(part.after), len(b))], []byte(part.after)); n <= 0 {
			break
		}
		if m.budget--; part.shape(b[:n]) == n && m.take(i, b, n) {
			return true
		}
	}
	return false
}

// free tries the shortest value first.
func (m *matcher) free(i int, b []byte) (fits bool) {
	part := &m.parts[i]
	most := len(b)
	if part.within != nil {
		most = part.within(b)
	}
	if part.after == "" {
		if i < len(m.parts)-1 {
			most = 0 // the next variable takes the text of both
		}
		return m.take(i, b, most)
	}
	reach := b[:min(most+len(part.after), len(b))]
	for n := 0; m.budget >= 0 && !m.ambiguous; n++ {
		at := bytes.Index(reach[n:], []byte(part.after))
		if at < 0 {
			break
		}
		if n += at; m.take(i, b, n) {
			if fits = true; !part.loose {
				break
			}
		}
	}
	return fits
}
