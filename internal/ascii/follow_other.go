//go:build !amd64

package ascii

func follow(line []byte, steps []Step) bool { return followByWords(line, steps) }
