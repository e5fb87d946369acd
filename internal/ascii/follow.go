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

	// Start and End are those of the value in the last line that was followed.
	Start, End int
}

// Value returns the step's value in the line that was last followed.
func (s *Step) Value(line []byte) []byte { return line[s.Start:s.End] }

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

// Follow takes the steps from the start of a line, and reports whether each found its lead where the one
// before had stopped. The line's end stops any value. Splitting a line in one call saves most of the time.
func Follow(line []byte, steps []Step) bool {
	if len(line)+vectorBytes > cap(line) {
		return followByBytes(line, steps)
	}
	return follow(line, steps)
}

func followByBytes(line []byte, steps []Step) bool {
	at := 0
	for i := range steps {
		s := &steps[i]
		if !bytes.HasPrefix(line[at:], s.lead[:s.leadBytes]) {
			return false
		}
		at += s.leadBytes
		for s.Start = at; at < len(line) && !s.stopsAt(line[at]); {
			at++
		}
		s.End = at
	}
	return true
}

func (s *Step) stopsAt(c byte) bool {
	return c == s.stop[0] || c == s.otherStop[0] || int8(c) < int8(s.below[0])
}

// followByWords is for processors that have no assembly here. It needs a word of capacity past the line.
func followByWords(line []byte, steps []Step) bool {
	at := 0
	for i := range steps {
		s := &steps[i]
		if len(line)-at < s.leadBytes || string(line[at:at+s.leadBytes]) != string(s.lead[:s.leadBytes]) {
			return false
		}
		at += s.leadBytes
		stop, otherStop, below := WordAt(s.stop[:], 0), WordAt(s.otherStop[:], 0), int8(s.below[0])
		for s.Start = at; at < len(line); at += WordBytes {
			w := WordAt(line, at)
			stops := (w ^ stop).FirstBelow(1) | (w ^ otherStop).FirstBelow(1)
			if below > 0 {
				stops |= w.FirstBelow(byte(below)) | w.BeyondASCII()
			}
			if stops != 0 {
				at += stops.First()
				break
			}
		}
		at = min(at, len(line))
		s.End = at
	}
	return true
}
