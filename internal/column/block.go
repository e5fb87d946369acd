package column

import "github.com/loadline/loadline/internal/ascii"

// ReadAll is Read for the lines of a block that fit. A line whose stamp is bad no longer does.
func (k *StampReader) ReadAll(b *ascii.Block, cells *ascii.Column, c *Column, stamps []float64) {
	numeric := k.CountsFromEpoch(c)
	if numeric {
		parseNumbers(b.Text, cells[:len(stamps)], k.Comma, stamps)
	}
	for i, v := range stamps {
		if numeric && isEpoch(v*c.Unit) {
			stamps[i] = InSeconds(v, c.Unit) + k.Origin
		} else if b.Fits[i] {
			var err error
			stamps[i], err = k.Read(b.At(cells[i]), c)
			b.Fits[i] = err == nil
		}
	}
}

// Durations is Duration for the lines of a block that fit. A line whose duration is bad no longer does.
func (sp *Spelling) Durations(b *ascii.Block, cells *ascii.Column, c *Column, durations []float64) {
	parseNumbers(b.Text, cells[:len(durations)], sp.Comma, durations)
	for i, v := range durations {
		if v >= 0 && v*c.Unit < MaxDuration {
			durations[i] = InSeconds(v, c.Unit)
		} else if b.Fits[i] {
			var err error
			durations[i], err = sp.Duration(b.At(cells[i]), c)
			b.Fits[i] = err == nil
		}
	}
}
