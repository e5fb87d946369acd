//go:build !amd64

package ascii

func follow(line []byte, steps []Step) bool { return followByWords(line, steps) }

func takeStep(b *Block, step *Step, before, values *Column) { takeStepByLines(b, step, before, values) }
