package hugepages

import (
	"math"
	"os"
	"strconv"
	"strings"
	"syscall"
)

// Preparable returns how many bytes are worth preparing, and can be mapped without risk of a refusal,
// which would end the program. Advice makes a difference only where huge pages are set to "madvise".
func Preparable() uint64 {
	const shareOfMemory, noLimit = 8, math.MaxUint64
	setting := func(path string) string {
		text, _ := os.ReadFile(path) // one that cannot be read matches nothing
		return strings.TrimSpace(string(text))
	}
	overcommit := setting("/proc/sys/vm/overcommit_memory")
	if strconv.IntSize < 64 || overcommit != "0" && overcommit != "1" || !strings.Contains(setting("/sys/kernel/mm/transparent_hugepage/enabled"), "[madvise]") {
		return 0
	}
	for _, resource := range []int{syscall.RLIMIT_AS, syscall.RLIMIT_DATA} {
		var limit syscall.Rlimit
		if syscall.Getrlimit(resource, &limit) != nil || limit.Cur != noLimit {
			return 0
		}
	}
	var system syscall.Sysinfo_t
	if syscall.Sysinfo(&system) != nil {
		return 0
	}
	return uint64(system.Totalram) * uint64(system.Unit) / shareOfMemory //nolint:unconvert // its width differs by platform
}

func advise(memory []byte) {
	_ = syscall.Madvise(memory, syscall.MADV_HUGEPAGE) // a refusal costs only time
}
