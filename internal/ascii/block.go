package ascii

// BlockLines is the most lines in a block. It is no power of two, which would crowd the columns into a few sets of the cache.
const BlockLines = 120

// A Substring is a part of a text, by its indexes.
type Substring struct{ Start, End uint32 }

// Len returns its length in bytes.
func (s Substring) Len() int { return int(s.End - s.Start) }

// A Column has a substring for each line of a block.
type Column [BlockLines]Substring

// A Block is lines of one text that take each step together. No line waits for the one before, as
// one step waits for the last, so the processor works on several at once.
type Block struct {
	Text  []byte // under 4 GiB
	Len   int
	Lines Column
	// Fits is cleared for a line that strays. Its values then mean nothing, but lie within the text.
	Fits   [BlockLines]bool
	Values []Column // by step
}

// At returns the text of a substring.
func (b *Block) At(s Substring) []byte { return b.Text[s.Start:s.End] }

// Fitting counts the lines that fit.
func (b *Block) Fitting() (n int) {
	for _, fits := range b.Fits[:b.Len] {
		if fits {
			n++
		}
	}
	return n
}

// Follow takes the steps from the start of each line. One fits if each step finds its lead where the one before
// had stopped. The line's end stops any value.
func (b *Block) Follow(steps []Step) {
	if len(b.Values) < len(steps) {
		b.Values = make([]Column, len(steps))
	}
	var starts Column
	for i, line := range b.Lines[:b.Len] {
		starts[i].End = line.Start
	}
	take := takeStep
	if b.Len == 0 || int(b.Lines[b.Len-1].End)+vectorBytes > cap(b.Text) {
		take = takeStepByWords
	}
	before := &starts
	for i := range steps {
		take(b, &steps[i], before, &b.Values[i])
		before = &b.Values[i]
	}
}
