package formats

import (
	"bytes"

	"github.com/loadtape/loadtape/recorder/ingest/internal/fields"
)

func init() {
	register("ingress-nginx", parseIngress)
	registerLoose("ingress-nginx", parseIngressMessage)
}

func isBracketed(word []byte) bool {
	return len(word) >= 2 && word[0] == '[' && word[len(word)-1] == ']'
}

// parseIngress reads combined, then: length, time, [upstream] [canary], and lists of address, length and time.
func parseIngress(p *Parser) *Reason {
	var f nginxFacts
	written, rest, ok := p.cutCommonPrefix()
	if !ok {
		return notMine
	}
	const status, referer, agent, requestTime, upstream = 0, 2, 3, 5, 6
	w := fields.SplitWords(p.words[:0], rest, upstream+1)
	if p.words = w; len(w) <= upstream || !fields.IsQuoted(w[referer]) || !fields.IsQuoted(w[agent]) || !isBracketed(w[upstream]) || !isDigit(w[status][0]) {
		return notMine
	}
	f.written, f.requestTime, f.pool = written, w[requestTime], w[upstream][1:len(w[upstream])-1]
	rest = bytes.TrimLeft(rest[cap(rest)-cap(w[upstream])+len(w[upstream]):], " ")
	// Before mid-2019 there was no second bracket. An IPv6 address has a port after its own.
	if canary, after := nextWord(rest); isBracketed(canary) {
		if rest = after; !missing(canary[1 : len(canary)-1]) {
			f.pool = canary[1 : len(canary)-1]
		}
	}
	var lists [3][]byte
	for i := range lists {
		n := fields.ListLength(rest)
		if n == 0 || n == len(rest) {
			return Unparsed
		}
		lists[i], rest = rest[:n], rest[n+1:]
	}
	f.addresses, f.durations = lists[0], lists[2]
	return p.nginxRequests(&f)
}

// parseIngressMessage recognises the controller's own lines (klog), and those of TCP and UDP streams.
func parseIngressMessage(p *Parser) *Reason {
	line := p.line
	if len(line) > 21 && bytes.IndexByte([]byte("IWEF"), line[0]) >= 0 && isDigit(line[1]) && line[5] == ' ' && line[8] == ':' {
		return NotRequest
	}
	if line[0] == '[' && (bytes.Contains(line, []byte("] TCP ")) || bytes.Contains(line, []byte("] UDP "))) {
		return NoServer
	}
	return notMine
}
