package ascii

// follow is followByBytes in SSE2, which every such processor has. It needs vectorBytes of capacity past the line.
//
//go:noescape
func follow(line []byte, steps []Step) bool

// takeStep is takeStepByLines in SSE2. It needs a line, and vectorBytes of capacity past the last.
//
//go:noescape
func takeStep(b *Block, step *Step, before, values *Column)
