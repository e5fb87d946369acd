package ingest

import (
	"encoding/binary"
	"math/bits"
)

// Fields are too short for bytes.IndexByte to repay its call, so the hottest loops test
// eight bytes at once instead. The methods are from Warren, Hacker's Delight, chapter 6.

// A word is eight bytes of text, the first in the lowest place.
type word uint64

// marks has the top bit set in each byte of a word that passed a test.
type marks uint64

const (
	wordBytes = 8
	eachByte  = 0x0101010101010101
	lowBits   = 0x7f * eachByte
	topBits   = 0x80 * eachByte
)

func wordAt(b []byte, at int) word { return word(binary.LittleEndian.Uint64(b[at:])) }

func (w word) equal(c byte) marks { return (w ^ eachByte*word(c)).below(1) }

// below needs c to be at most 128.
func (w word) below(c byte) marks { return marks(^(w&lowBits + eachByte*word(128-c) | w) & topBits) }

func (w word) beyondASCII() marks { return marks(w & topBits) }

// first returns the index of the first marked byte.
func (m marks) first() int { return bits.TrailingZeros64(uint64(m)) / 8 }

// decimal returns the value of a word of eight digits, by joining neighbours three times.
func (w word) decimal() (value uint64, ok bool) {
	w ^= '0' * eachByte
	ok = w.below(10) == topBits
	w = (w*10 + w>>8) & 0x00ff00ff00ff00ff
	w = (w*100 + w>>16) & 0x0000ffff0000ffff
	return uint64(w*10000+w>>32) & 0xffffffff, ok
}
