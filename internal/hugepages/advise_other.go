//go:build !linux

package hugepages

// Preparable is 0 on systems other than Linux.
func Preparable() uint64 { return 0 }

func advise([]byte) {}
