package column

import "github.com/loadline/loadline/internal/ascii"

// ReadAll is Read for the lines of a block that fit. A line whose stamp is bad no longer does.
func (k *StampReader) ReadAll(b *ascii.Block, cells *ascii.Column, c *Column, stamps []float64) {
	read := func(text []byte) (float64, error) { return k.Read(text, c) }
	if !k.CountsFromEpoch(c) {
		for i := range stamps {
			readCell(b, cells, i, stamps, read)
		}
		return
	}
	parseNumbers(b.Text, cells[:len(stamps)], k.Comma, stamps)
	for i := 0; i < len(stamps); i++ {
		if i += toSeconds(stamps[i:], c.Unit, firstEpoch, lastEpoch, k.Origin); i < len(stamps) {
			readCell(b, cells, i, stamps, read)
		}
	}
}

// Durations is Duration for the lines of a block that fit. A line whose duration is bad no longer does.
func (sp *Spelling) Durations(b *ascii.Block, cells *ascii.Column, c *Column, durations []float64) {
	parseNumbers(b.Text, cells[:len(durations)], sp.Comma, durations)
	for i := 0; i < len(durations); i++ {
		if i += toSeconds(durations[i:], c.Unit, 0, MaxDuration, 0); i < len(durations) {
			readCell(b, cells, i, durations, func(text []byte) (float64, error) { return sp.Duration(text, c) })
		}
	}
}

// toSeconds converts numbers for as long as they lie from least to below most, and returns how many did.
func toSeconds(numbers []float64, unit, least, most, origin float64) int {
	for i, v := range numbers {
		if seconds := v * unit; !(seconds >= least && seconds < most) {
			return i
		}
		numbers[i] = InSeconds(v, unit) + origin
	}
	return len(numbers)
}

func readCell(b *ascii.Block, cells *ascii.Column, i int, into []float64, read func([]byte) (float64, error)) {
	if b.Fits[i] {
		var err error
		into[i], err = read(b.At(cells[i]))
		b.Fits[i] = err == nil
	}
}
