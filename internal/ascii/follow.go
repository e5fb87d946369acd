package ascii

import (
	"bytes"
	"math"
)

// vectorBytes is how many bytes the assembly tests at once, and so how far it may look past a line.
const vectorBytes = 16

// A Step is one field of a line: a fixed lead, and then a value that runs to the next stop.
// follow_amd64.s knows its layout.
type Step struct {
	lead [vectorBytes]byte
	// Each of these is one byte, repeated. A byte stops the value if it is one of the first two or, taken as signed, below the third.
	stop, otherStop, below [vectorBytes]byte
	leadBytes              int
	leadBits               int // a 1 for each of them
}

// StepsTo returns the steps for a lead, and a value that ends at either of two bytes. The value is in the last step.
func StepsTo(lead string, stop, otherStop byte) []Step {
	return stepsOf(lead, stop, otherStop, math.MinInt8)
}

// WordStepsTo is like StepsTo, and also ends the value at a space, a quote, a control or a byte beyond ASCII.
func WordStepsTo(lead string, stop, otherStop byte) []Step {
	return stepsOf(lead, stop, otherStop, '"'+1)
}

// MarkSteps returns the steps for a lead that has no value.
func MarkSteps(lead string) []Step { return stepsOf(lead, math.MaxInt8, math.MaxInt8, math.MaxInt8) }

func stepsOf(lead string, stop, otherStop byte, below int8) (steps []Step) {
	for ; len(lead) > vectorBytes; lead = lead[vectorBytes:] {
		steps = append(steps, MarkSteps(lead[:vectorBytes])...)
	}
	repeated := func(c byte) [vectorBytes]byte { return [vectorBytes]byte(bytes.Repeat([]byte{c}, vectorBytes)) }
	s := Step{stop: repeated(stop), otherStop: repeated(otherStop), below: repeated(byte(below)), leadBytes: len(lead), leadBits: 1<<len(lead) - 1}
	copy(s.lead[:], lead)
	return append(steps, s)
}

// takeStepByWords takes one step in each line of a block, from the end of the value before.
func takeStepByWords(b *Block, step *Step, before, values *Column) {
	lead := step.lead[:step.leadBytes]
	for i, line := range b.Lines[:b.Len] {
		start := int(before[i].End) + len(lead)
		if !bytes.HasPrefix(b.Text[before[i].End:line.End], lead) {
			start, b.Fits[i] = int(line.End), false
		}
		values[i] = Substring{uint32(start), uint32(step.nextStop(b.Text[:line.End], start))}
	}
}

// nextStop returns the index of the first stop from at on, or else the text's length.
func (s *Step) nextStop(text []byte, at int) int {
	stop, otherStop, below := s.stop[0], s.otherStop[0], int8(s.below[0])
	for ; at+WordBytes <= len(text); at += WordBytes {
		w := WordAt(text, at)
		stops := w.FirstEqual(stop) | w.FirstEqual(otherStop)
		if below > 0 {
			stops |= w.FirstBelow(byte(below)) | w.BeyondASCII()
		}
		if stops != 0 {
			return at + stops.First()
		}
	}
	for at < len(text) && text[at] != stop && text[at] != otherStop && int8(text[at]) >= below {
		at++
	}
	return at
}
