package suggest_test

import (
	"testing"

	"github.com/loadline/loadline/internal/suggest"
)

func TestClosest(t *testing.T) {
	known := []string{"save", "servers", "seed", "to", "sample-rate", "Users"}
	for typed, want := range map[string]string{
		"sever": "servers", "SERVER": "servers", "sede": "seed", "sample": "sample-rate", "uesrs": "Users", "xy": "", "latency": "", "": "",
	} {
		if got := suggest.Closest(typed, known); got != want {
			t.Errorf("Closest(%q) = %q; want %q", typed, got, want)
		}
	}
}

func TestAmong(t *testing.T) {
	known := []string{"cpu", "disk"}
	for typed, want := range map[string]string{"dsik": "did you mean disk? Known: cpu, disk", "network": "known: cpu, disk"} {
		if got := suggest.Among(typed, known); got != want {
			t.Errorf("Among(%q) = %q; want %q", typed, got, want)
		}
	}
}
