//go:build !linux

package hugepages

func preparable() uint64 { return 0 }

func advise([]byte) {}
