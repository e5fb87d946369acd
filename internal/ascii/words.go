package ascii

import (
	"encoding/binary"
	"math/bits"
)

// Fields are too short for bytes.IndexByte to repay its call, so the hottest loops test
// eight bytes at once instead. The methods are from Warren, Hacker's Delight, chapter 6.

// A word is eight bytes of text, the first in the lowest place.
type word uint64

// Marks has the top bit set in each byte of a word that passed a test.
type Marks uint64

const (
	WordBytes = 8
	eachByte  = 0x0101010101010101
	lowBits   = 0x7f * eachByte
	topBits   = 0x80 * eachByte
)

// WordAt returns the eight bytes from an index on.
func WordAt(b []byte, at int) word { return word(binary.LittleEndian.Uint64(b[at:])) }

func (w word) Equal(c byte) Marks { return (w ^ eachByte*word(c)).Below(1) }

// Below needs c to be at most 128.
func (w word) Below(c byte) Marks { return Marks(^(w&lowBits + eachByte*word(128-c) | w) & topBits) }

// Lower puts letters in lower case. It may change other bytes too.
func (w word) Lower() word { return w | 0x20*eachByte }

// NotLetters marks all but A to Z, in either case.
func (w word) NotLetters() Marks { return w.Lower().Below('a') | (w.Lower().Below('z'+1) ^ topBits) }

// Put writes the word to the start of b.
func (w word) Put(b []byte) { binary.LittleEndian.PutUint64(b, uint64(w)) }

func (w word) BeyondASCII() Marks { return Marks(w & topBits) }

// First returns the index of the first marked byte.
func (m Marks) First() int { return bits.TrailingZeros64(uint64(m)) / 8 }

// Decimal returns the value of a word of eight digits, by joining neighbours three times.
func (w word) Decimal() (value uint64, ok bool) {
	w ^= '0' * eachByte
	ok = w.Below(10) == topBits
	w = (w*10 + w>>8) & 0x00ff00ff00ff00ff
	w = (w*100 + w>>16) & 0x0000ffff0000ffff
	return uint64(w*10000+w>>32) & 0xffffffff, ok
}
