package ascii

import (
	"encoding/binary"
	"math/bits"
)

// Fields are too short for bytes.IndexByte to repay its call, so the hottest loops test
// eight bytes at once instead. The methods are from Warren, Hacker's Delight, chapter 6.

// A Word is eight bytes of text, the first in the lowest place.
type Word uint64

// Marks has the top bit set in each byte of a word that passed a test.
type Marks uint64

const (
	WordBytes = 8
	eachByte  = 0x0101010101010101
	topBits   = 0x80 * eachByte
	Zeros     = '0' * eachByte
)

// WordAt returns the eight bytes from an index on. They may lie past the length, within the capacity.
func WordAt(b []byte, at int) Word {
	return Word(binary.LittleEndian.Uint64(b[at : at+WordBytes : at+WordBytes]))
}

// Lower puts letters in lower case. It may change other bytes too.
func (w Word) Lower() Word { return w | 0x20*eachByte }

// Equal marks each byte that is c.
func (w Word) Equal(c byte) Marks {
	const lowBits = 0x7f * eachByte
	w ^= eachByte * Word(c)
	return Marks(^(w&lowBits + lowBits | w) & topBits)
}

// FirstEqual marks the first byte that is c. Any later marks may be wrong.
func (w Word) FirstEqual(c byte) Marks { return (w ^ eachByte*Word(c)).FirstBelow(1) }

// FirstBelow does likewise for a byte below c, which must be at most 128.
func (w Word) FirstBelow(c byte) Marks { return Marks((w - eachByte*Word(c)) &^ w & topBits) }

func (w Word) BeyondASCII() Marks { return Marks(w & topBits) }

// First returns the index of the first marked byte.
func (m Marks) First() int { return bits.TrailingZeros64(uint64(m)) / 8 }

// Decimal returns the value of a word of eight digits.
func (w Word) Decimal() (value uint64, ok bool) {
	w ^= Zeros
	return w.joined(), (w+(128-10)*eachByte|w)&topBits == 0
}

// joined turns eight values from 0 to 9 into one number, by joining neighbours three times.
func (w Word) joined() uint64 {
	w = w * (10<<8 + 1) >> 8 & 0x00ff00ff00ff00ff
	w = w * (100<<16 + 1) >> 16 & 0x0000ffff0000ffff
	return uint64(w * (10000<<32 + 1) >> 32)
}

// PadDigits moves the first n bytes, from 1 to 8, to the end, behind zeros.
func (w Word) PadDigits(n int) Word {
	return (w^Zeros)<<((WordBytes-n)*8&63) ^ Zeros
}

// DigitsWithout takes out the byte at an index, and puts a zero in front.
func (w Word) DigitsWithout(at int) Word {
	before := Word(1)<<(at*8&63) - 1
	return w&^(before<<8|0xff) | w&before<<8 | '0'
}
