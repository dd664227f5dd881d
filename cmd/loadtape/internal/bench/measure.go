//go:build unix

package main

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"syscall"
	"time"
)

// A bench runs commands in a folder. After a failure it does nothing.
type bench struct {
	dir, binary, loop string
	err               error
}

// A cost is what a whole process took.
type cost struct{ seconds, mebibytes float64 }

func (c cost) String() string { return fmt.Sprintf("%.2f s", c.seconds) }

func (b *bench) execute(cmd *exec.Cmd) cost {
	if b.err != nil {
		return cost{}
	}
	var complaint bytes.Buffer
	cmd.Stderr = &complaint
	start := time.Now()
	if err := cmd.Run(); err != nil {
		b.err = fmt.Errorf("%s: %w\n%s", cmd, err, &complaint)
		return cost{}
	}
	c := cost{time.Since(start).Seconds(), float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) / 1024}
	if runtime.GOOS == "darwin" {
		c.mebibytes /= 1024 // it counts bytes
	}
	return c
}

func (b *bench) command(args ...string) *exec.Cmd {
	cmd := exec.Command(b.binary, args...)
	cmd.Dir, cmd.Env = b.dir, append(os.Environ(), "GOMAXPROCS=2")
	return cmd
}

func (b *bench) loadtape(args ...string) cost { return b.execute(b.command(args...)) }

// race takes turns, so that a busy spell of the machine slows all alike, and returns the fastest of each.
func race(contenders ...func() cost) []cost {
	best := make([]cost, len(contenders))
	for round := range *rounds {
		for i, run := range contenders {
			if c := run(); round == 0 || c.seconds < best[i].seconds {
				best[i] = c
			}
		}
	}
	return best
}

func (b *bench) remove(name string) { b.err = cmp.Or(b.err, os.RemoveAll(filepath.Join(b.dir, name))) }

func (b *bench) size(name string) float64 {
	info, err := os.Stat(filepath.Join(b.dir, name))
	if b.err = cmp.Or(b.err, err); err != nil {
		return 0
	}
	return float64(info.Size())
}

// An aim is a bound on a result, in a unit.
type aim struct {
	atLeast bool
	bound   float64
	unit    string
}

func atLeast(bound float64, unit string) aim { return aim{true, bound, unit} }
func atMost(bound float64, unit string) aim  { return aim{false, bound, unit} }

func (b *bench) row(work, measured, yardstick string, result float64, a aim) {
	sign, met := "≤", result <= a.bound
	if a.atLeast {
		sign, met = "≥", result >= a.bound
	}
	if b.err == nil {
		fmt.Printf("| %s | %s | %s | %.3g %s | %s %g | %s |\n", work, measured, yardstick, result, a.unit, sign, a.bound, map[bool]string{true: "yes", false: "**no**"}[met])
	}
}
