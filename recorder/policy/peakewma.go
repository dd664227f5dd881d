package policy

import (
	"math"
	"time"

	"github.com/loadtape/loadtape/schema"
)

// Peak EWMA, as in Finagle and Linkerd, draws two distinct bins and takes the lower
// estimate × (load + 1). A slower request replaces a bin's estimate; a faster one
// blends in with weight 1 − exp(−Δt/τ). Until a bin has an estimate, it has the latest
// duration seen anywhere. An estimate also decays while it is not refreshed, or a bin
// that was slow once would never be tried again.
func init() {
	register("peak-ewma[:TAU]", func(args *arguments) Rule {
		tau, err := time.ParseDuration(args.take("", "10s"))
		if err != nil || tau < time.Microsecond {
			args.failf("TAU is not a duration such as 10s")
		}
		return Rule{NeedsBalls: true, NeedsTimes: true, New: func() Policy { return &peakEWMA{tau: float64(tau.Microseconds()), latest: 1} }}
	})
}

type peakEWMA struct {
	tau, latest float64
	bins        []estimate
}

type estimate struct {
	micros float64 // 0 if there is none
	at     schema.Time
}

func (p *peakEWMA) Place(a *Arrival) schema.Bin {
	if p.bins == nil {
		p.bins = make([]estimate, len(a.loads))
	}
	first := a.DrawDistinct()
	if len(a.Members()) == 1 {
		return first
	}
	if second := a.DrawDistinct(); p.cost(a, second) < p.cost(a, first) {
		return second
	}
	return first
}

func (p *peakEWMA) cost(a *Arrival, bin schema.Bin) float64 {
	micros := p.latest
	if e := p.bins[bin]; e.micros > 0 {
		micros = e.micros * p.kept(a.Time-e.at)
	}
	return micros * float64(a.Load(bin)+1) / a.Weight(bin)
}

func (p *peakEWMA) Depart(d Departure) {
	e := &p.bins[d.Bin]
	if p.latest = max(float64(d.End-d.Start), 1); p.latest < e.micros {
		kept := p.kept(d.End - e.at)
		*e = estimate{float64(e.micros*kept) + float64(p.latest*(1-kept)), d.End}
	} else {
		*e = estimate{p.latest, d.End}
	}
}

// kept returns exp(−elapsed/τ) to a few parts in a million, with the same bits on
// every CPU, which math.Exp does not promise.
func (p *peakEWMA) kept(elapsed schema.Time) float64 {
	halvings := min(float64(elapsed)/(p.tau*math.Ln2), 1000)
	whole := int(halvings + 0.5)
	x, sum := float64((float64(whole)-halvings)*math.Ln2), 1.0
	for _, reciprocal := range [...]float64{1.0 / 5, 1.0 / 4, 1.0 / 3, 1.0 / 2, 1} {
		sum = 1 + float64(float64(x*reciprocal)*sum)
	}
	return sum * math.Float64frombits(uint64(1023-whole)<<52)
}
