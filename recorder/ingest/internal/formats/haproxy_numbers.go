package formats

import (
	"encoding/binary"
	"math/bits"
)

const (
	ones     = 0x0101010101010101
	highBits = 0x80 * ones
)

// nextWord looks at eight bytes at once, which for a short word beats both a loop and bytes.IndexByte.
func nextWord(b []byte) (word, rest []byte) {
	i := 0
	for ; i+8 <= len(b); i += 8 {
		others := binary.LittleEndian.Uint64(b[i:]) ^ ' '*ones
		if spaces := (others - ones) &^ others & highBits; spaces != 0 {
			i += bits.TrailingZeros64(spaces) / 8
			return b[:i], b[i+1:]
		}
	}
	for ; i < len(b); i++ {
		if b[i] == ' ' {
			return b[:i], b[i+1:]
		}
	}
	return b, nil
}

// nonDigits has a bit for each of eight bytes.
func nonDigits(b []byte) uint32 {
	word := binary.LittleEndian.Uint64(b) ^ '0'*ones
	return uint32(((word&^highBits + 0x76*ones | word) & highBits) * 0x0002040810204081 >> 56)
}

// slashed reads a word of up to five numbers joined by slashes. plus says that the last began with +.
type slashed struct {
	values [5]int64
	count  int
	plus   bool
}

// readFive is a quicker read for five numbers of 1 to 4 digits. It finds all their ends at once and
// does not branch on a length, which is hard to foresee. It returns the word's length, or 0.
func (s *slashed) readFive(b *[36]byte) int {
	ends := nonDigits(b[:]) | nonDigits(b[8:])<<8 | nonDigits(b[16:])<<16 | nonDigits(b[24:])<<24
	var from, odd uint
	for i, separator := range [5]byte{'/', '/', '/', '/', ' '} {
		end := uint(bits.TrailingZeros64(uint64(ends)|1<<31)) % 32
		four := (binary.LittleEndian.Uint32(b[from%32:]) ^ '0'*0x01010101) << ((32 - 8*(end-from)) % 32)
		s.values[i] = int64((four*10 + four>>8) & 0x00ff00ff * (100<<16 + 1) >> 16)
		odd |= (end-from-1)>>2 | uint(b[end]^separator)
		ends, from = ends&(ends-1), end+1
	}
	if odd != 0 {
		return 0
	}
	return int(from)
}

func (s *slashed) read(b []byte) (rest []byte, ok bool) {
	if s.count, s.plus = 0, false; len(b) >= 36 {
		if n := s.readFive((*[36]byte)(b)); n > 0 {
			s.count = 5
			return b[n:], true
		}
	}
	for i := 0; s.count < len(s.values) && i < len(b); i++ {
		sign := b[i]
		if s.plus = sign == '+'; s.plus || sign == '-' {
			i++
		}
		var value int64
		from := i
		for ; i < len(b) && isDigit(b[i]); i++ {
			value = 10*value + int64(b[i]-'0')
		}
		if i == from || i-from > 12 {
			break
		}
		if sign == '-' {
			value = -value
		}
		s.values[s.count] = value
		// A word at the very end of a line may have lost digits.
		if s.count++; i == len(b) || b[i] != '/' {
			return b[min(i+1, len(b)):], i < len(b) && b[i] == ' '
		}
	}
	return nil, false
}
