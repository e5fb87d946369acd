//go:build !amd64

package ascii

func takeStep(b *Block, step *Step, before, values *Column) { takeStepByWords(b, step, before, values) }
