package ascii

// follow is followByBytes in SSE2, which every such processor has. It needs vectorBytes of capacity past the line.
//
//go:noescape
func follow(line []byte, steps []Step) bool
