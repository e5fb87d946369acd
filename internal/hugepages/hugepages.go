// Package hugepages asks Linux to back memory with 2 MiB pages. Faulting in a log's requests 4 KiB
// at a time costs more than sorting them, above all in a virtual machine.
package hugepages

import (
	"runtime"
	"unsafe"
)

const pageBytes = 2 << 20

// Make returns n zeros.
func Make[T any](n int) []T {
	values := make([]T, n)
	if n == 0 {
		return values
	}
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(&values[0])), uintptr(n)*unsafe.Sizeof(values[0]))
	if skip := int(-uintptr(unsafe.Pointer(&bytes[0])) % pageBytes); len(bytes) >= skip+pageBytes {
		advise(bytes[skip : skip+(len(bytes)-skip)/pageBytes*pageBytes])
	}
	return values
}

// PrepareHeap covers the next so many bytes of the heap, at most Preparable. It frees a slice that was never
// touched: the advice stays with its addresses, which the allocator hands out first. It is for a program's start.
func PrepareHeap(bytes uint64) {
	Make[byte](int(bytes))
	runtime.GC()
}
