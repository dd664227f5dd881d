package process

import (
	"fmt"
	"math"
	"sort"
	"strings"

	"github.com/loadtape/loadtape/recorder/internal/draw"
	"github.com/loadtape/loadtape/schema"
)

// A schedule is β(t), the chance that step t is an insert.
type schedule interface {
	// chances fills dst with β(first), β(first+1), ...
	chances(dst []draw.Chance, first int64)
	// length is the number of steps that it spells out, or 0 if it has no end.
	length() int64
}

func parseBeta(s Spec) (schedule, error) {
	if data, isFile := s.Inputs["beta"]; isFile {
		var values listed
		err := eachValue(s.Beta, data, func(value string) error {
			p, err := parseProbability(value)
			values = append(values, draw.ChanceOf(p))
			return err
		})
		return values, err
	}
	if args, ok := strings.CutPrefix(s.Beta, "sine:"); ok {
		return parseSine(args, s.Bins)
	}
	if load, ok := strings.CutPrefix(s.Beta, "supermarket:"); ok {
		lambda, err := parseProbability(load)
		chance := draw.ChanceOf(lambda / (1 + lambda))
		return piece{chance, chance}, err
	}
	if !strings.Contains(s.Beta, ":") {
		p, err := parsePiece(s.Beta)
		if err != nil {
			err = fmt.Errorf("%w, or else VALUE:STEPS,..., sine:MID,AMPLITUDE,PERIOD, alternate or @FILE", err)
		}
		return p, err
	}
	return parsePieces(s.Beta, s.Bins)
}

// A piece has one chance for its first, third, ... step and one for the others.
type piece [2]draw.Chance

func parsePiece(value string) (piece, error) {
	if value == "alternate" {
		return piece{0, draw.Certain}, nil
	}
	p, err := parseProbability(value)
	return piece{draw.ChanceOf(p), draw.ChanceOf(p)}, err
}

func (p piece) length() int64 { return 0 }

func (p piece) chances(dst []draw.Chance, first int64) {
	for filled := copy(dst, []draw.Chance{p[(first-1)&1], p[first&1]}); filled < len(dst); {
		filled += copy(dst[filled:], dst[:filled])
	}
}

// pieces follow each other, and start over when they run out.
type pieces struct {
	values []piece
	ends   []int64 // the last step of each
}

func parsePieces(spec string, bins int) (*pieces, error) {
	var p pieces
	var end int64
	for field := range strings.SplitSeq(spec, ",") {
		value, count, ok := strings.Cut(strings.TrimSpace(field), ":")
		if !ok {
			return nil, fmt.Errorf("the piece %q has no length: write VALUE:STEPS, such as 0.25:50n", field)
		}
		chances, err := parsePiece(value)
		if err != nil {
			return nil, err
		}
		steps, err := schema.ParseCount(count, bins)
		if err != nil {
			return nil, err
		}
		if steps < 1 || steps > schema.MaxSteps-end {
			return nil, fmt.Errorf("the piece %q must last at least 1 step, and all together at most %d", field, int64(schema.MaxSteps))
		}
		end += steps
		p.values, p.ends = append(p.values, chances), append(p.ends, end)
	}
	return &p, nil
}

func (p *pieces) length() int64 { return p.ends[len(p.ends)-1] }

func (p *pieces) chances(dst []draw.Chance, first int64) {
	done := (first - 1) % p.length()
	for i := sort.Search(len(p.ends), func(i int) bool { return p.ends[i] > done }); len(dst) > 0; i++ {
		if i == len(p.ends) {
			i, done = 0, 0
		}
		within := done
		if i > 0 {
			within -= p.ends[i-1]
		}
		n := min(p.ends[i]-done, int64(len(dst)))
		p.values[i].chances(dst[:n], within+1)
		dst, done = dst[n:], done+n
	}
}

// listed has a value a step, and starts over when it runs out.
type listed []draw.Chance

func (l listed) length() int64 { return int64(len(l)) }

func (l listed) chances(dst []draw.Chance, first int64) {
	for from := (first - 1) % l.length(); len(dst) > 0; from = 0 {
		dst = dst[copy(dst, l[from:]):]
	}
}

type sine struct {
	mid, amplitude float64
	period         int64
}

func parseSine(args string, bins int) (s sine, err error) {
	fields := strings.Split(strings.ReplaceAll(args, " ", ""), ",")
	if len(fields) != 3 {
		return s, fmt.Errorf("sine:%s needs three values, MID,AMPLITUDE,PERIOD, such as sine:0.5,0.2,100n", args)
	}
	if s.mid, err = parseProbability(fields[0]); err != nil {
		return s, err
	}
	if s.amplitude, err = parseProbability(fields[1]); err != nil {
		return s, err
	}
	if s.period, err = schema.ParseCount(fields[2], bins); err != nil {
		return s, err
	}
	const rounding = 1e-12
	if s.amplitude > min(s.mid, 1-s.mid)+rounding {
		return s, fmt.Errorf("sine:%s leaves the range 0 to 1: lower the amplitude", args)
	}
	if s.period < 1 || s.period > schema.MaxSteps {
		return s, fmt.Errorf("sine:%s needs a period of 1 to %d steps", args, int64(schema.MaxSteps))
	}
	return s, nil
}

func (s sine) length() int64 { return 0 }

func (s sine) chances(dst []draw.Chance, first int64) {
	phase := (first - 1) % s.period
	for i := range dst {
		dst[i] = draw.ChanceOf(s.mid + float64(s.amplitude*sinOfTurn(phase, s.period)))
		if phase++; phase == s.period {
			phase = 0
		}
	}
}

// sinOfTurn returns sin(2π·phase/period) with the same bits on every CPU, which
// math.Sin does not promise. Each conversion to float64 forbids a fused multiply-add.
func sinOfTurn(phase, period int64) float64 {
	halves, sign := 2*phase, 1.0
	if halves >= period {
		halves, sign = halves-period, -1
	}
	x := float64(math.Pi*float64(min(halves, period-halves))) / float64(period)
	square, sum := float64(x*x), 1.0
	for _, reciprocal := range taylorTerms {
		sum = 1 - float64(float64(square*reciprocal)*sum)
	}
	return sign * float64(x*sum)
}

// taylorTerms is 1/(2k(2k+1)) for k from 10 down to 1.
var taylorTerms = [...]float64{1.0 / 420, 1.0 / 342, 1.0 / 272, 1.0 / 210, 1.0 / 156, 1.0 / 110, 1.0 / 72, 1.0 / 42, 1.0 / 20, 1.0 / 6}
