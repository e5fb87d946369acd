package ascii

// takeStep is takeStepByWords in SSE2, which every such processor has.
// It needs a line, and vectorBytes of capacity past the last.
//
//go:noescape
func takeStep(b *Block, step *Step, before, values *Column)
