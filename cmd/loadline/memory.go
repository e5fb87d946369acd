package main

import (
	"os"
	"runtime/debug"

	"github.com/loadline/loadline/internal/hugepages"
)

// The heap is mostly columns of numbers, which the collector need not scan. So a collection costs
// little, and less than the new memory that it saves.
const (
	growthPercent = 30
	ballastBytes  = 64 << 20
	preparedBytes = 512 << 20
)

// ballast is never touched, and so takes no memory. It spares a small heap a collection at every turn.
var ballast []byte

func tuneMemory() {
	if os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" {
		return
	}
	debug.SetGCPercent(-1)
	ballast = make([]byte, ballastBytes)
	hugepages.PrepareHeap(preparedBytes)
	debug.SetGCPercent(growthPercent)
}
