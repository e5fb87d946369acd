package hugepages

import (
	"bytes"
	"os"
	"syscall"
)

// available reports that advice makes a difference: under "always" and "never" it does not.
func available() bool {
	mode, err := os.ReadFile("/sys/kernel/mm/transparent_hugepage/enabled")
	return err == nil && bytes.Contains(mode, []byte("[madvise]"))
}

func advise(memory []byte) {
	_ = syscall.Madvise(memory, syscall.MADV_HUGEPAGE) // a refusal costs only time
}
