package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func saying(text string, then error) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return errors.Join(err, then)
	}
}

func wantFolder(t *testing.T, path, content string, files int) {
	t.Helper()
	got, _ := os.ReadFile(path)
	if entries, _ := os.ReadDir(filepath.Dir(path)); string(got) != content || len(entries) != files {
		t.Errorf("the file holds %q among %v; want %q among %d", got, entries, content, files)
	}
}

func TestFailureKeepsTheOldFile(t *testing.T) {
	path, failure := filepath.Join(t.TempDir(), "model.yaml"), errors.New("no more")
	if err := Write(path, saying("old", nil)); err != nil {
		t.Fatal(err)
	}
	if err := Write(path, saying(strings.Repeat("new", 10000), failure)); !errors.Is(err, failure) {
		t.Errorf("got %v", err)
	}
	wantFolder(t, path, "old", 1)
}

func TestLinkAndModeSurvive(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("links and modes are Unix's")
	}
	path := filepath.Join(t.TempDir(), "real")
	if err := errors.Join(os.WriteFile(path, nil, 0o600), os.Symlink(path, path+".link"), Write(path+".link", saying("new", nil))); err != nil {
		t.Fatal(err)
	}
	wantFolder(t, path, "new", 2)
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("got %v, %v", info, err)
	}
}

func TestErrorNamesTheTarget(t *testing.T) {
	path := filepath.Join(t.TempDir(), "missing", "page.html")
	if err := Write(path, saying("", nil)); err == nil || !strings.HasPrefix(err.Error(), "cannot write "+path+": ") {
		t.Errorf("got %v", err)
	}
}

func TestAbandon(t *testing.T) {
	path := filepath.Join(t.TempDir(), "page.html")
	err := Write(path, func(io.Writer) error {
		wantFolder(t, path, "", 1)
		Abandon()
		defer pending.Unlock() // this process goes on
		wantFolder(t, path, "", 0)
		return nil
	})
	if wantFolder(t, path, "", 0); err == nil {
		t.Error("an abandoned write succeeded")
	}
}
