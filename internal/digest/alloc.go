package digest

import "unsafe"

// large returns n zeros. Faulting in a large slice a small page at a time costs more than
// sorting it, so the system is asked for huge pages where it has them.
func large[T any](n int) []T {
	const hugePage = 2 << 20
	values := make([]T, n)
	if n == 0 {
		return values
	}
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(&values[0])), uintptr(n)*unsafe.Sizeof(values[0]))
	if skip := int(-uintptr(unsafe.Pointer(&bytes[0])) % hugePage); len(bytes) >= skip+hugePage {
		adviseHugePages(bytes[skip : skip+(len(bytes)-skip)/hugePage*hugePage])
	}
	return values
}
