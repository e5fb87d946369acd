//go:build !linux

package digest

func adviseHugePages([]byte) {}
