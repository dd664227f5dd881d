package column

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// Small is the set of integer types that can be bit-packed. Values are never negative.
type Small interface{ ~uint8 | ~int32 }

const maxWidth = 28 // two values and a part byte fit one 64-bit word

// PackedLimit returns the most bytes that count packed values can take.
func PackedLimit(count int) int { return 16 + 4*count }

// AppendPacked appends values, each below 2^28, at the least bit width that holds
// them all. Equal values are stored once.
func AppendPacked[T Small](dst []byte, values []T) []byte {
	anyBits, allBits := reduce(values)
	if anyBits == allBits || len(values) == 0 {
		return binary.AppendUvarint(append(dst, 0), uint64(anyBits))
	}
	width := uint(bits.Len32(uint32(anyBits)))
	dst = append(dst, byte(width))
	size := (len(values)*int(width) + 7) / 8
	dst = slices.Grow(dst, size+8) // every store writes a whole word
	out := dst[len(dst) : len(dst)+size+8]
	if width == 1 {
		packBits(out, values)
	} else {
		pack(out, values, width)
	}
	return dst[:len(dst)+size]
}

func reduce[T Small](values []T) (anyBits, allBits T) {
	allBits = ^allBits
	for ; len(values) >= 4; values = values[4:] {
		a, b, c, d := values[0], values[1], values[2], values[3]
		anyBits |= a | b | c | d
		allBits &= a & b & c & d
	}
	for _, v := range values {
		anyBits |= v
		allBits &= v
	}
	return anyBits, allBits
}

func packBits[T Small](out []byte, values []T) {
	at := 0
	for ; len(values) >= 8; values = values[8:] {
		v := values[:8]
		out[at] = byte(v[0] | v[1]<<1 | v[2]<<2 | v[3]<<3 | v[4]<<4 | v[5]<<5 | v[6]<<6 | v[7]<<7)
		at++
	}
	pack(out[at:], values, 1)
}

func pack[T Small](out []byte, values []T, width uint) {
	var word uint64
	var used, at uint
	for i := 1; i < len(values); i += 2 {
		word |= (uint64(values[i-1]) | uint64(values[i])<<(width&63)) << (used & 63)
		used += 2 * width
		binary.LittleEndian.PutUint64(out[at:at+8], word)
		at += used >> 3
		word >>= used & 56
		used &= 7
	}
	if len(values)%2 == 1 {
		binary.LittleEndian.PutUint64(out[at:], word|uint64(values[len(values)-1])<<used)
	}
}

// ReadPacked fills values from c, which it reads to its end, and returns the
// largest. A value above limit is a fault.
func ReadPacked[T Small](c *Cursor, values []T, limit T) (T, error) {
	var top uint64
	switch width := uint(c.Byte()); {
	case width == 0:
		top = c.Uvarint()
		for i := range values {
			values[i] = T(top)
		}
	case width > maxWidth:
		c.Failf("bit width %d is too large", width)
	default:
		data := c.Bytes((uint64(len(values))*uint64(width) + 7) / 8)
		switch {
		case c.err != nil:
		case width == 1:
			top = unpackBits(values, data)
		default:
			top = unpack(values, data, width)
		}
	}
	if top > uint64(limit) {
		c.Failf("value %d is above the limit of %d", top, limit)
	}
	return T(top), c.End()
}

func unpackBits[T Small](values []T, data []byte) uint64 {
	var anyBits byte
	for ; len(values) >= 8; values, data = values[8:], data[1:] {
		b, v := T(data[0]), values[:8]
		anyBits |= data[0]
		v[0], v[1], v[2], v[3] = b&1, b>>1&1, b>>2&1, b>>3&1
		v[4], v[5], v[6], v[7] = b>>4&1, b>>5&1, b>>6&1, b>>7&1
	}
	return max(uint64(min(anyBits, 1)), unpack(values, data, 1))
}

func unpack[T Small](values []T, data []byte, width uint) (top uint64) {
	mask := uint64(1)<<width - 1
	var bit uint
	i := 0
	for ; i+1 < len(values) && bit>>3+8 <= uint(len(data)); i += 2 {
		word := binary.LittleEndian.Uint64(data[bit>>3:bit>>3+8]) >> (bit & 7)
		a, b := word&mask, word>>(width&63)&mask
		values[i], values[i+1] = T(a), T(b)
		top = max(top, max(a, b))
		bit += 2 * width
	}
	for ; i < len(values); i++ {
		var tail [8]byte
		copy(tail[:], data[bit>>3:])
		v := binary.LittleEndian.Uint64(tail[:]) >> (bit & 7) & mask
		values[i] = T(v)
		top = max(top, v)
		bit += width
	}
	return top
}
