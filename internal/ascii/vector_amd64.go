package ascii

// takeStep is takeStepByWords in SSE2, which every such processor has.
// It needs a line, and vectorBytes of capacity past the last.
//
//go:noescape
func takeStep(b *Block, step *Step, before, values *Column)

// walk is walkByBytes in SSE2. It needs vectorBytes of capacity past the text.
//
//go:noescape
func walk(l *Leads, text []byte, at int, lead uint32, found []Found) int
