//go:build !amd64

package ascii

func takeStep(b *Block, step *Step, before, values *Column) { takeStepByWords(b, step, before, values) }

func walk(l *Leads, text []byte, at int, lead uint32, found []Found) int {
	return walkByBytes(l, text, at, lead, found)
}
