// Package heap sets up the command's memory for huge pages when it is imported. It imports little, so that
// this starts before the larger libraries fill their tables. GOGC or GOMEMLIMIT turns it off.
package heap

import (
	"os"
	"runtime/debug"

	"github.com/loadline/loadline/internal/hugepages"
)

// The heap is mostly columns of numbers, which the collector need not scan. So a collection costs
// little, and less than the new memory that it saves.
const (
	growthPercent = 10
	ballastBytes  = 64 << 20
	preparedBytes = 1 << 30
)

// ballast is never touched, and so takes no memory. It spares a small heap a collection at every turn.
var ballast []byte //nolint:unused // being alive is its use

func init() {
	bytes := min(preparedBytes, hugepages.Preparable())
	if bytes == 0 || os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" {
		return
	}
	debug.SetGCPercent(-1)
	go func() {
		ballast = make([]byte, ballastBytes)
		hugepages.PrepareHeap(bytes)
		debug.SetGCPercent(growthPercent)
	}()
}
