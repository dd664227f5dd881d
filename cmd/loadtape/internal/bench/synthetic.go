//go:build unix

package main

import (
	"fmt"
	"math"
	"os/exec"
	"strconv"
)

func (b *bench) record(tape string, bins, steps int64, seed string) cost {
	b.remove(tape)
	return b.loadtape("record", tape, "--bins", fmt.Sprint(bins), "--steps", fmt.Sprint(steps), "--beta", "0.6", "--seed", seed)
}

func (b *bench) synthetic(bins int64, seekMillis float64) {
	steps := int64(1e8 * *scale)
	name := func(work string) string { return fmt.Sprintf("%s, %d bins", work, bins) }
	b.record("b.db", bins, steps, "2")
	costs := race(
		func() cost { return b.execute(exec.Command(b.loop, fmt.Sprint(bins), fmt.Sprint(steps))) },
		func() cost { return b.record("a.db", bins, steps, "1") },
		// A window's answer is in no stored summary.
		func() cost { return b.loadtape("analyze", "a.db", "--from", "1", "--to", fmt.Sprint(steps-1)) },
		func() cost { return b.loadtape("couple", "a.db", "run1", "b.db#run1") },
	)
	loop := costs[0]
	for i, work := range []string{"`record`", "`analyze`", "`couple`"} {
		b.row(name(work), costs[i+1].String(), "C loop "+loop.String(), loop.seconds/costs[i+1].seconds, atLeast([]float64{0.4, 1, 0.3}[i], "× its speed"))
	}
	if bins <= 1<<10 {
		sweep := race(func() cost {
			b.remove("sweep.db")
			cmd := b.command("sweep", "sweep.db", "--bins", fmt.Sprint(bins), "--steps", fmt.Sprint(steps/10), "--trials", "10", "--seed", "1")
			cmd.Env = append(cmd.Env, "GOMAXPROCS=1")
			return b.execute(cmd)
		})[0]
		b.row(name("`sweep` on one core"), sweep.String(), "C loop "+loop.String(), loop.seconds/sweep.seconds, atLeast(0.5, "× its speed"))
	}
	// The coin, and two draws for an insert or one for a delete.
	entropy := -0.6*math.Log2(0.6) - 0.4*math.Log2(0.4) + 1.6*math.Log2(float64(bins))
	size := func(steps int64) {
		bits := 8 * b.size("a.db") / float64(steps)
		b.row(name(fmt.Sprintf("size, %.0e steps", float64(steps))), fmt.Sprintf("%.2f bits a step", bits), fmt.Sprintf("entropy %.2f", entropy), bits/entropy, atMost(1.1, "×"))
	}
	size(steps)
	memory := func(steps int64, c cost) {
		if bins <= 1<<10 {
			b.row(name(fmt.Sprintf("memory of `record`, %.0e steps", float64(steps))), "", "", c.mebibytes, atMost(100, "MiB"))
		}
	}
	memory(steps, costs[1])
	if b.remove("b.db"); *full {
		steps *= 10
		memory(steps, b.record("a.db", bins, steps, "1"))
		size(steps)
	}
	b.row(name(fmt.Sprintf("`replay --at` in %.0e steps", float64(steps))), "slowest of 12 places", "", 1000*b.slowestSeek(steps), atMost(seekMillis, "ms"))
	b.remove("a.db")
}

func (b *bench) slowestSeek(steps int64) (seconds float64) {
	for i := range int64(12) {
		at := strconv.FormatInt(steps-i*steps/13, 10)
		seconds = max(seconds, race(func() cost { return b.loadtape("replay", "a.db", "--at", at, "--top", "10") })[0].seconds)
	}
	return seconds
}
