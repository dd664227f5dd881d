package process

import (
	"errors"
	"fmt"
	"strings"

	"github.com/loadtape/loadtape/recorder/internal/draw"
	"github.com/loadtape/loadtape/schema"
)

// A script is an oblivious adversary: it says what each step does, and never sees a load.
type script struct {
	moves     []move
	pieces    pieces // its β(t), which is 0 or 1
	reinserts bool
}

// A move is done until the step at the same index of pieces.ends.
type move struct {
	verb    verb
	recency int64 // 1 is the most recent ball, or the most recently deleted one
}

type verb uint8

const (
	insertVerb verb = iota
	deleteVerb
	reinsertVerb
)

var verbs = map[string]verb{
	"insert": insertVerb, "i": insertVerb, "+": insertVerb, "delete": deleteVerb, "d": deleteVerb, "-": deleteVerb, "reinsert": reinsertVerb, "r": reinsertVerb,
}

// parseScript checks each move against the number of balls that there will be.
func parseScript(s Spec, balls int64) (*script, error) {
	parsed := new(script)
	var steps, deleted int64
	err := eachValue(s.Script, s.Inputs["script"], func(line string) error {
		m, times, err := parseMove(line, s.Bins)
		if err != nil {
			return err
		}
		if steps += times; times > schema.MaxSteps || steps > schema.MaxSteps {
			return fmt.Errorf("a run has at most %d steps", int64(schema.MaxSteps))
		}
		chance, there := draw.Certain, balls
		switch m.verb {
		case insertVerb:
			balls, there = balls+times, times
		case deleteVerb:
			chance, balls, deleted = 0, balls-times, deleted+times
		case reinsertVerb:
			there, balls, deleted, parsed.reinserts = deleted, balls+times, deleted-times, true
		}
		if m.recency > there-times+1 {
			return fmt.Errorf("%q asks for ball %d counted from the most recent, but there are only %d by then", line, m.recency, max(min(there, m.recency-1), 0))
		}
		p := &parsed.pieces
		parsed.moves, p.values, p.ends = append(parsed.moves, m), append(p.values, piece{chance, chance}), append(p.ends, steps)
		return nil
	})
	return parsed, err
}

var errMove = errors.New("write insert, delete R or reinsert R, and xCOUNT after it to repeat it")

func parseMove(line string, bins int) (m move, times int64, err error) {
	line, _, _ = strings.Cut(strings.ToLower(line), "#")
	words := strings.Fields(line)
	var known bool
	if m.verb, known = verbs[words[0]]; !known {
		return m, 0, fmt.Errorf("%.40q is not a move: %w", line, errMove)
	}
	m.recency, times, words = 1, 1, words[1:]
	if last := len(words) - 1; last >= 0 && strings.HasPrefix(words[last], "x") {
		times, err = schema.ParseCount(words[last][1:], bins)
		words = words[:last]
	}
	if len(words) == 1 && m.verb != insertVerb && err == nil {
		m.recency, err = schema.ParseCount(words[0], bins)
		words = nil
	}
	if err != nil || len(words) > 0 || times < 1 || m.recency < 1 {
		return m, 0, fmt.Errorf("%.40q: %w; R and COUNT are at least 1", line, errMove)
	}
	return m, times, nil
}

// at returns the move of step t. Steps are asked for in order.
func (s *script) at(t int64, index *int) move {
	for s.pieces.ends[*index] < t {
		*index++
	}
	return s.moves[*index]
}
