package schema

import (
	"encoding/binary"
	"slices"

	"github.com/loadtape/loadtape/schema/internal/column"
)

// A blockCodec holds the memory that encoding or decoding a block reuses.
type blockCodec struct {
	scratch column.Scratch
	payload []byte
	counts  []uint8 // per insert: how many choices it had
	picks   []uint8 // per insert: which choice it took, or the count if none
	others  []Bin   // the choices not taken
	lines   []int64 // per file and op: the latest line
}

// encode appends the stored form of b, whose steps are valid, to dst.
func (c *blockCodec) encode(dst []byte, b *Block) []byte {
	emit := func(payload []byte) {
		c.payload = payload[:0]
		dst = c.scratch.AppendSection(dst, payload)
	}
	emit(column.AppendPacked(c.payload, b.Ops))
	emit(column.AppendPacked(c.payload, c.storedBins(b)))
	if b.Columns.Has(Choices) {
		c.splitChoices(b)
		emit(column.AppendPacked(c.payload, c.counts))
		emit(column.AppendPacked(c.payload, c.picks))
		emit(column.AppendPacked(c.payload, c.others))
	}
	if b.Columns.Has(Times) {
		emit(appendTimes(c.payload, b.Times))
	}
	if b.Columns.Has(Balls) {
		emit(appendBalls(c.payload, b))
	}
	if b.Columns.Has(Sources) {
		emit(column.AppendPacked(c.payload, b.Files))
		emit(c.appendLines(c.payload, b))
	}
	return dst
}

// storedBins returns the bin column with 0 for NoBin.
func (c *blockCodec) storedBins(b *Block) []Bin {
	if slices.Index(b.Ops, Idle) < 0 {
		return b.Bins
	}
	c.others = resize(c.others, b.Len())
	for i, bin := range b.Bins {
		c.others[i] = max(bin, 0)
	}
	return c.others
}

// splitChoices drops each insert's own bin from its choices: the bin column has it.
func (c *blockCodec) splitChoices(b *Block) {
	if c.splitPairs(b) {
		return
	}
	c.counts, c.picks, c.others = c.counts[:0], c.picks[:0], c.others[:0]
	rest := b.Choices
	for i, op := range b.Ops {
		if op != Insert {
			continue
		}
		var choices []Bin
		choices, rest = cut(rest, int(b.ChoiceCounts[i]))
		pick := len(choices)
		for j, choice := range choices {
			if choice == b.Bins[i] && pick == len(choices) {
				pick = j
			} else {
				c.others = append(c.others, choice)
			}
		}
		c.counts = append(c.counts, uint8(len(choices)))
		c.picks = append(c.picks, uint8(pick))
	}
}

// splitPairs is splitChoices without branches, for blocks in which every insert
// took one of two choices. It reports whether b is such a block.
func (c *blockCodec) splitPairs(b *Block) bool {
	taken := resize(c.others, b.Len())
	c.others = taken
	bins, counts := b.Bins[:len(b.Ops)], b.ChoiceCounts[:len(b.Ops)]
	var inserts int
	var mismatch uint8
	for i, op := range b.Ops {
		isInsert := (uint32(op) - 1) >> 31
		taken[inserts] = bins[i]
		inserts += int(isInsert)
		mismatch |= counts[i] ^ uint8(2*isInsert)
	}
	if mismatch != 0 {
		return false
	}
	taken = taken[:inserts]
	picks, pairs := resize(c.picks, inserts), b.Choices
	for i, bin := range taken {
		first, second := pairs[2*i]^bin, pairs[2*i+1]^bin
		if uint64(first)*uint64(second) != 0 {
			return false
		}
		picks[i] = uint8(uint32(-first) >> 31)
		taken[i] = first ^ second ^ bin
	}
	c.picks, c.others = picks, taken
	c.counts = append(c.counts[:0], 2) // a constant column is stored once
	return true
}

// appendTimes stores gaps in the coarsest unit that fits them all, such as a log's millisecond.
func appendTimes(dst []byte, times []Time) []byte {
	var unit int64
	for i := 1; i < len(times) && unit != 1; i++ {
		if gap := int64(times[i] - times[i-1]); gap != 0 && gap != unit {
			unit = gcd(gap, unit)
		}
	}
	unit = max(unit, 1)
	dst = binary.AppendUvarint(binary.AppendVarint(dst, int64(times[0])), uint64(unit))
	for i := 1; i < len(times); i++ {
		dst = binary.AppendUvarint(dst, uint64(times[i]-times[i-1])/uint64(unit))
	}
	return dst
}

func gcd(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// appendBalls stores each deleted ball's age in steps. An insert's ball is its own T.
func appendBalls(dst []byte, b *Block) []byte {
	for i, op := range b.Ops {
		if op == Delete {
			dst = binary.AppendUvarint(dst, uint64(b.First+int64(i)-b.Balls[i]))
		}
	}
	return dst
}

// appendLines stores each line as a difference from the latest one of its file,
// inserts apart from the rest: a log is in order of ends, so deletes count up by one.
func (c *blockCodec) appendLines(dst []byte, b *Block) []byte {
	c.resetLines(slices.Max(b.Files))
	for i, line := range b.Lines {
		latest := c.latestLine(b.Files[i], b.Ops[i])
		dst = binary.AppendVarint(dst, line-*latest)
		*latest = line
	}
	return dst
}

func (c *blockCodec) resetLines(lastFile int32) {
	c.lines = resize(c.lines, 2*int(lastFile)+2)
	clear(c.lines)
}

func (c *blockCodec) latestLine(file int32, op Op) *int64 {
	return &c.lines[2*int(file)+int(min(op, Delete))]
}
