package main

import (
	"errors"
	"fmt"
	"os"
	"os/signal"
	"path"
	"runtime"
	"strings"
	"syscall"
	"time"

	"github.com/loadline/loadline/internal/atomicfile"
)

// stopOnInterrupt ends the process at once on Ctrl-C, with no partial file left behind.
func stopOnInterrupt(status *statusLine) {
	caught := make(chan os.Signal, 1)
	for _, s := range []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP} {
		if !signal.Ignored(s) { // as under nohup
			signal.Notify(caught, s)
		}
	}
	go func() {
		s := <-caught
		signal.Reset()
		atomicfile.Abandon()
		status.stop()
		// Dying of the signal, where that can be done, also stops a shell's loop.
		if self, err := os.FindProcess(os.Getpid()); err == nil && self.Signal(s) == nil {
			time.Sleep(time.Second)
		}
		const interrupted = 130
		os.Exit(interrupted)
	}()
}

// errReaderGone says that whoever read the output has seen enough, as head does.
var errReaderGone = errors.New("the pipe is closed")

// writeError tells a closed pipe from other failures to write.
func writeError(err error) error {
	const windowsBrokenPipe, windowsNoData = syscall.Errno(109), syscall.Errno(232)
	if errors.Is(err, syscall.EPIPE) || runtime.GOOS == "windows" && (errors.Is(err, windowsBrokenPipe) || errors.Is(err, windowsNoData)) {
		return errReaderGone
	}
	return err
}

// guarded turns a panic into an error that says where it arose.
func guarded(work func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error at %s: %v\nthis is a fault in loadline %s; please report it, with the command that you ran", panicSite(), cause, buildVersion())
		}
	}()
	return work()
}

func panicSite() string {
	callers := make([]uintptr, 32)
	const toPanic = 3 // Callers, panicSite and the deferred function
	frames := runtime.CallersFrames(callers[:runtime.Callers(toPanic, callers)])
	for {
		frame, more := frames.Next()
		if !strings.HasPrefix(frame.Function, "runtime.") || !more {
			return fmt.Sprintf("%s/%s:%d", path.Base(path.Dir(frame.File)), path.Base(frame.File), frame.Line)
		}
	}
}
