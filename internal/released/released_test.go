package released

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestEveryReleasedPromiseIsKept(t *testing.T) {
	binary := filepath.Join(t.TempDir(), "loadline.exe")
	if output, err := exec.Command("go", "build", "-ldflags=-s -w", "-o", binary, "../../cmd/loadline").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	kept, err := Promises(t.Context(), binary, "../..")
	if err != nil {
		t.Fatal(err)
	}
	releases, _ := filepath.Glob("testdata/*.txt")
	if len(releases) == 0 {
		t.Fatal("no release is frozen")
	}
	for _, release := range releases {
		promises, err := os.ReadFile(release)
		if err != nil {
			t.Fatal(err)
		}
		for promise := range strings.Lines(string(promises)) {
			if _, found := slices.BinarySearch(kept, strings.TrimSpace(promise)); !found {
				t.Errorf("%s: broken: %s", release, promise)
			}
		}
	}
}
