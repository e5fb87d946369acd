package ascii

import (
	"encoding/binary"
	"math"
)

// lastBytes has, for each n, ones in the last n bytes of two words.
var lastBytes = func() (masks [2*WordBytes + 1][2]Word) {
	for n := range masks {
		masks[n] = [2]Word{^(math.MaxUint64 >> (8 * max(n-WordBytes, 0))), ^(math.MaxUint64 >> (8 * n))}
	}
	return masks
}()

// ReadDecimals reads cells of up to 16 bytes that have so many digits, at most seven, after a mark; or, given 0, no mark.
// It stops at the first that is otherwise or starts the text, and returns how many it has read.
func ReadDecimals(text []byte, cells []Substring, mark byte, decimals int, numbers []float64) int {
	// Digits and the mark become their values and 0, and room is what each can gain and stay under 128.
	pattern, room := Word(Zeros), Word((128-10)*eachByte)
	shortest, whole, headUnit, scale := 1, Word(0), uint64(1e8), math.Pow10(decimals)
	if decimals > 0 {
		at := 8 * (WordBytes - 1 - decimals)
		pattern, room = pattern^Word('0'^mark)<<at, room+9<<at
		shortest, whole, headUnit = decimals+1, 1<<at-1, 1e7
	}
	numbers = numbers[:len(cells)]
	for i, cell := range cells {
		n, end := cell.Len(), int(cell.End)
		if n < shortest || n > 2*WordBytes || end < 2*WordBytes || end > len(text) {
			return i
		}
		window := (*[2 * WordBytes]byte)(text[end-2*WordBytes : end : end])
		last := (Word(binary.LittleEndian.Uint64(window[WordBytes:])) ^ pattern) & lastBytes[n][1]
		faults := last + room | last
		digits := (last + last&whole*0xff).joined() // moves the whole part up, over the mark
		if n > WordBytes {
			head := (Word(binary.LittleEndian.Uint64(window[:])) ^ Zeros) & lastBytes[n][0]
			faults |= head + (128-10)*eachByte | head
			digits += head.joined() * headUnit
		}
		if faults&topBits != 0 {
			return i
		}
		numbers[i] = float64(int64(digits)) / scale // both are exact, or scale is 1, so this is correctly rounded
	}
	return len(cells)
}
