package schema

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/loadtape/loadtape/schema/internal/column"
)

// A blockShape is what a decoder must know beforehand. It bounds every allocation.
type blockShape struct {
	first       int64
	steps       int
	bins, files int
	stored      Columns
}

// decode fills b with the wanted columns of data. Every index in the result is in range.
func (c *blockCodec) decode(b *Block, data []byte, shape blockShape, want Columns) error {
	b.Reset(shape.first, want&shape.stored)
	in := column.NewCursor(data)
	var err error
	// part decodes the next sections if they are wanted, and steps over them if not.
	part := func(name string, of Columns, sections int, read func([3]column.Section) error) {
		if err != nil || !shape.stored.Has(of) {
			return
		}
		var s [3]column.Section
		for i := range sections {
			s[i] = in.Section()
		}
		if err = in.Err(); err == nil && want.Has(of) {
			err = read(s)
		}
		if err != nil {
			err = fmt.Errorf("%s: %w", name, err)
		}
	}
	part("ops and bins", 0, 2, func(s [3]column.Section) error { return c.readOpsAndBins(b, s[0], s[1], shape) })
	part("choices", Choices, 3, func(s [3]column.Section) error { return c.readChoices(b, s[0], s[1], s[2], shape) })
	part("times", Times, 1, func(s [3]column.Section) error { return c.readTimes(b, c.openVarints(s[0], shape)) })
	part("balls", Balls, 1, func(s [3]column.Section) error { return c.readBalls(b, c.openVarints(s[0], shape)) })
	part("sources", Sources, 2, func(s [3]column.Section) error { return c.readSources(b, s[0], s[1], shape) })
	part("origins", Origins, 1, func(s [3]column.Section) error { return readOrigins(b, c.openVarints(s[0], shape)) })
	if err != nil {
		return err
	}
	return in.End()
}

func readPacked[T column.Small](c *blockCodec, s column.Section, values []T, limit T) error {
	return column.ReadPacked(c.scratch.Open(s, column.PackedLimit(len(values))), values, limit)
}

func (c *blockCodec) openVarints(s column.Section, shape blockShape) *column.Cursor {
	return c.scratch.Open(s, (shape.steps+1)*binary.MaxVarintLen64)
}

func (c *blockCodec) readOpsAndBins(b *Block, ops, bins column.Section, shape blockShape) error {
	b.Ops, b.Bins = resize(b.Ops, shape.steps), resize(b.Bins, shape.steps)
	if err := readPacked(c, ops, b.Ops, Leave); err != nil {
		return err
	}
	if err := readPacked(c, bins, b.Bins, Bin(shape.bins-1)); err != nil {
		return err
	}
	if mayIdle(b.Ops) {
		for i, op := range b.Ops {
			if op == Idle {
				b.Bins[i] = NoBin
			}
		}
	}
	return nil
}

func (c *blockCodec) readChoices(b *Block, counts, picks, others column.Section, shape blockShape) error {
	inserts := 0
	for _, op := range b.Ops {
		if op == Insert {
			inserts++
		}
	}
	c.counts, c.picks = resize(c.counts, inserts), resize(c.picks, inserts)
	if err := readPacked(c, counts, c.counts, MaxChoices); err != nil {
		return err
	}
	if err := readPacked(c, picks, c.picks, MaxChoices); err != nil {
		return err
	}
	stored := 0
	for i, count := range c.counts {
		if c.picks[i] > count {
			return fmt.Errorf("an insert took choice %d of %d", c.picks[i], count)
		}
		stored += int(count)
		if c.picks[i] < count {
			stored--
		}
	}
	c.others = resize(c.others, stored)
	if err := readPacked(c, others, c.others, Bin(shape.bins-1)); err != nil {
		return err
	}
	c.joinChoices(b)
	return nil
}

// joinChoices undoes splitChoices.
func (c *blockCodec) joinChoices(b *Block) {
	b.ChoiceCounts = resize(b.ChoiceCounts, b.Len())
	clear(b.ChoiceCounts)
	insert, other := 0, 0
	for i, op := range b.Ops {
		if op != Insert {
			continue
		}
		b.ChoiceCounts[i] = c.counts[insert]
		for j := range c.counts[insert] {
			if j == c.picks[insert] {
				b.Choices = append(b.Choices, b.Bins[i])
			} else {
				b.Choices = append(b.Choices, c.others[other])
				other++
			}
		}
		insert++
	}
}

// readVarints returns so many, and a zero after them.
func (c *blockCodec) readVarints(in *column.Cursor, n int) []uint64 {
	c.varints = resize(c.varints, n+1)
	in.Uvarints(c.varints[:n])
	c.varints[n] = 0
	return c.varints
}

func (c *blockCodec) readTimes(b *Block, in *column.Cursor) error {
	const span = int64(MaxTime - MinTime)
	now, unit := Time(in.Varint()), max(in.AtMost(span, "the unit"), 1)
	longest := span / unit
	b.Times = resize(b.Times, b.Len())
	for i, gap := range c.readVarints(in, b.Len()-1) {
		if now < MinTime || now > MaxTime || gap > uint64(longest) {
			return errors.New("a time is outside the years 1 to 9999")
		}
		b.Times[i], now = now, now+Time(int64(gap)*unit)
	}
	return in.End()
}

func (c *blockCodec) readBalls(b *Block, in *column.Cursor) error {
	b.Balls = resize(b.Balls, b.Len())
	deletes := 0
	for _, op := range b.Ops {
		deletes += oneIf(op == Delete)
	}
	ages, next := c.readVarints(in, deletes), 0
	for i, op := range b.Ops {
		isDelete := oneIf(op == Delete)
		b.Balls[i] = (b.First + int64(i) - int64(ages[next])*int64(isDelete)) * int64(oneIf(op <= Delete))
		next += isDelete
	}
	return in.End()
}

// oneIf compiles to no branch.
func oneIf(holds bool) (one int) {
	if holds {
		one = 1
	}
	return one
}

func readOrigins(b *Block, in *column.Cursor) error {
	b.Origins = resize(b.Origins, b.Len())
	var latest int64
	for i, op := range b.Ops {
		if b.Origins[i] = 0; op == Insert {
			latest += in.Varint()
			b.Origins[i] = latest
		}
	}
	return in.End()
}

func (c *blockCodec) readSources(b *Block, files, lines column.Section, shape blockShape) error {
	b.Files, b.Lines = resize(b.Files, b.Len()), resize(b.Lines, b.Len())
	if err := readPacked(c, files, b.Files, int32(max(shape.files-1, 0))); err != nil {
		return err
	}
	c.resetLines(b.Files)
	in := c.openVarints(lines, shape)
	changes := c.readVarints(in, b.Len())
	for i, op := range b.Ops {
		latest := c.latestLine(b.Files[i], op)
		*latest += column.Unzigzag(changes[i])
		b.Lines[i] = *latest
	}
	return in.End()
}
