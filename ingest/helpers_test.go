package ingest

import (
	"context"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// tenOClock is 2024-03-05T10:00:00Z.
const tenOClock = 1709632800.0

// A result is a log with all its requests.
type result struct {
	*Log
	Requests
}

func readPaths(opts Options, paths ...string) (r result, err error) {
	r.Log, err = Read(context.Background(), paths, opts, func(q *Requests) error {
		r.Arrival, r.Duration = append(r.Arrival, q.Arrival...), append(r.Duration, q.Duration...)
		r.Wait, r.Service = append(r.Wait, q.Wait...), append(r.Service, q.Service...)
		r.Class, r.Host, r.User = append(r.Class, q.Class...), append(r.Host, q.Host...), append(r.User, q.User...)
		r.Outcome = append(r.Outcome, q.Outcome...)
		return nil
	})
	return r, err
}

func readText(text string, opts Options) (result, error) {
	opts.Stdin = strings.NewReader(text)
	return readPaths(opts, "-")
}

func mustRead(t *testing.T, text string, opts Options) result {
	t.Helper()
	r, err := readText(text, opts)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// folderOf writes files, given as a name and then a text, into a new folder.
func folderOf(t *testing.T, namesAndTexts ...string) string {
	t.Helper()
	folder := t.TempDir()
	for i := 0; i < len(namesAndTexts); i += 2 {
		if err := os.WriteFile(filepath.Join(folder, namesAndTexts[i]), []byte(namesAndTexts[i+1]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return folder
}

func mustReadFolder(t *testing.T, opts Options, namesAndTexts ...string) result {
	t.Helper()
	r, err := readPaths(opts, folderOf(t, namesAndTexts...))
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func near(a, b float64) bool { return math.Abs(a-b) < 2e-6 || math.IsNaN(a) && math.IsNaN(b) }

func wantNumbers[F float32 | float64](t *testing.T, what string, got []F, want ...float64) {
	t.Helper()
	same := len(got) == len(want)
	for i := 0; same && i < len(got); i++ {
		same = near(float64(got[i]), want[i])
	}
	if !same {
		t.Errorf("%s = %.6f, want %.6f", what, got, want)
	}
}

func columnFlags(flags ...string) Options { return Options{Columns: flags} }
