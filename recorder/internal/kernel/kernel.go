// Package kernel holds the inner loops of recording. They are in C, which the
// SQLite driver needs anyway, because a C compiler vectorises the draws and can
// prefetch. The general rules in package process define what they must do.
package kernel

/*
#cgo CFLAGS: -O3
#cgo noescape lt_place
#cgo nocallback lt_place
#cgo noescape lt_check_choices
#cgo nocallback lt_check_choices
#include "kernel.h"
*/
import "C"

import (
	"unsafe"

	"golang.org/x/sys/cpu"

	"github.com/loadtape/loadtape/recorder/internal/draw"
	"github.com/loadtape/loadtape/schema"
)

// VectorBits is the width of the vector instructions to use: 512, 256 or 0. Tests lower it, to compare.
var VectorBits = func() int {
	switch x := &cpu.X86; {
	case x.HasAVX512DQ && x.HasAVX512BW && x.HasAVX512VL:
		return 512
	case x.HasAVX2:
		return 256
	}
	return 0
}()

func vector() C.int { return C.int(VectorBits) }

func pointer[To, From any](s []From) *To { return (*To)(unsafe.Pointer(unsafe.SliceData(s))) }

// Toss makes each step from first on an insert with its chance, and otherwise a delete.
func Toss(ops []schema.Op, chances []draw.Chance, first int64, coin draw.Stream) {
	C.lt_toss(pointer[C.uint8_t](ops), pointer[C.uint64_t](chances[:len(ops)]), C.int64_t(len(ops)), C.uint64_t(first), C.uint64_t(coin), vector())
}

// Redraws is how often a deletion that drew an empty bin tries again. It is part of the format.
const Redraws = C.LT_REDRAWS

// TwoChoice is Greedy[2] on label draws, with deletion from a uniform bin.
type TwoChoice struct {
	First, Second, Deletion draw.Stream
	Redraws                 [Redraws]draw.Stream

	xs, ys []schema.Bin // an insert's choices, or twice a delete's first try
	flips  []schema.Bin
}

// Draw makes the draws for b, whose ops are tossed, among that many bins.
func (k *TwoChoice) Draw(b *schema.Block, bins int) {
	if len(k.xs) < b.Len() {
		k.xs, k.ys, k.flips = make([]schema.Bin, b.Len()), make([]schema.Bin, b.Len()), make([]schema.Bin, b.Len())
	}
	streams := C.lt_streams{C.uint64_t(k.First), C.uint64_t(k.Second), C.uint64_t(k.Deletion)}
	C.lt_pairs(pointer[C.int32_t](k.xs), pointer[C.int32_t](k.ys), pointer[C.uint8_t](b.Ops), C.int64_t(b.Len()), C.uint64_t(b.First),
		streams, C.uint32_t(bins), vector())
}

// Place carries out the drawn steps of b from index i, until a deletion draws only empty bins.
// It returns that index, and each bin that became empty or ceased to be. b.Choices needs
// capacity for a pair more than it has steps.
func (k *TwoChoice) Place(b *schema.Block, i int, loads []int64) (next int, flipped []schema.Bin) {
	n, redraws := b.Len(), C.lt_redraws{first: C.uint64_t(b.First)}
	for j, stream := range k.Redraws {
		redraws.streams[j] = C.uint64_t(stream)
	}
	placed := C.lt_place(pointer[C.uint8_t](b.Ops), pointer[C.int32_t](k.xs[:n]), pointer[C.int32_t](k.ys[:n]), C.int64_t(i), C.int64_t(n),
		pointer[C.int64_t](loads), C.int64_t(len(loads)), pointer[C.int32_t](b.Bins[:n]), pointer[C.uint8_t](b.ChoiceCounts[:n]),
		pointer[C.int32_t](b.Choices[:2*n+2]), C.int64_t(len(b.Choices)/2), pointer[C.int32_t](k.flips[:n]), redraws)
	b.Choices = b.Choices[:2*placed.inserts]
	return int(placed.next), k.flips[:placed.flips]
}

// CheckChoices returns the sum of b's choice counts, and whether only its inserts
// have choices and all of those are below bins.
func CheckChoices(b *schema.Block, bins int) (total int, sound bool) {
	var r C.lt_choices
	C.lt_check_choices(&r, pointer[C.uint8_t](b.Ops[:len(b.ChoiceCounts)]), pointer[C.uint8_t](b.ChoiceCounts), C.int64_t(len(b.ChoiceCounts)),
		pointer[C.int32_t](b.Choices), C.int64_t(len(b.Choices)), C.int32_t(bins-1), vector())
	return int(r.total), r.sound != 0
}

// HighestRise returns how far the total load gets above where it started, over some steps.
func HighestRise(ops []schema.Op) int64 {
	return int64(C.lt_highest_rise(pointer[C.uint8_t](ops), C.int64_t(len(ops))))
}
