//go:build unix

package main

import (
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

const sampleModel = root + "/samples/interactive.yaml"

func TestInterruptLeavesNoFile(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	command := exec.CommandContext(t.Context(), "loadline", "simulate", sampleModel, "--jobs", "10000000", "--trace", filepath.Join(folder, "trace.csv"))
	var output strings.Builder
	command.Stdout, command.Stderr = &output, &output
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	for began := time.Now(); len(must(os.ReadDir(folder))(t)) == 0; time.Sleep(5 * time.Millisecond) {
		if time.Since(began) > time.Minute {
			t.Fatal("the trace was never begun")
		}
	}
	// A shell starts background jobs with Ctrl-C ignored, and they should stay so.
	stop := syscall.SIGINT
	if signal.Ignored(stop) {
		stop = syscall.SIGTERM
	}
	if err := command.Process.Signal(stop); err != nil {
		t.Fatal(err)
	}
	_ = command.Wait() // its status is checked next
	if status := command.ProcessState.Sys().(syscall.WaitStatus); status.Signal() != stop || output.Len() > 0 {
		t.Errorf("it ended with %v, and said %q", command.ProcessState, &output)
	}
	if left := must(os.ReadDir(folder))(t); len(left) > 0 {
		t.Errorf("it left %v", left)
	}
}

func TestClosedPipeIsQuiet(t *testing.T) {
	t.Parallel()
	for _, args := range [][]string{
		{"--help"},
		{"bounds", sampleModel},
		{"simulate", sampleModel, "--jobs", "100", "--trace", "/dev/stdout"},
	} {
		reader, writer, err := os.Pipe()
		if err != nil {
			t.Fatal(err)
		}
		command := exec.Command("loadline", args...)
		var stderr strings.Builder
		command.Stdout, command.Stderr = writer, &stderr
		reader.Close()
		status := exitStatus(command.Run())
		if writer.Close(); status > 0 || stderr.Len() > 0 {
			t.Errorf("%v: status %d, %q", args, status, &stderr)
		}
	}
}

func TestPanicBecomesAnError(t *testing.T) {
	var none []int
	err := guarded(func() error { none[len(os.Args)]++; return nil })
	for _, want := range []string{"internal error at loadline/exits_test.go:", "index out of range", "please report it"} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want %q in it", err, want)
		}
	}
}
