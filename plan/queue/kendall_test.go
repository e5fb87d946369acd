package queue

import (
	"strings"
	"testing"
)

func TestParseKendall(t *testing.T) {
	for text, want := range map[string]Kendall{
		"M/M/1":              {"M", "M", 1, 0, 0, FIFO},
		"m/d/inf":            {"M", "D", Infinite, 0, 0, FIFO},
		"M/M/1//30":          {"M", "M", 1, 0, 30, FIFO},
		"GI/Ek/2/24":         {"G", "Ek", 2, 24, 0, FIFO},
		"M/G/1-PS":           {"M", "G", 1, 0, 0, PS},
		"E3/H2/4/∞/inf/LCFS": {"E3", "H2", 4, 0, 0, LIFO},
	} {
		if got, err := ParseKendall(text); err != nil || got != want {
			t.Errorf("%s: got %+v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "M/M", "M/M/", "M/M/0", "M/M/-1", "X/M/1", "M/E0/1", "M/M/1/sjf", "M/M/1/2/3/4", "M/M/ps"} {
		if k, err := ParseKendall(text); err == nil {
			t.Errorf("%q: got %+v", text, k)
		}
	}
}

func TestLetterNeedsItsShape(t *testing.T) {
	for _, c := range [][3]string{
		{"H2", "1s", "h2(P"}, {"G", "1s", "general("}, {"Ek", "1s", "erlang(K"},
		{"M", "det(1s)", "is not M"}, {"E2", "erlang(3,1s)", "is not E2"}, {"D", "exp(1s)", "is not D"}, {"M", "0s", "positive"},
	} {
		if _, err := Letter(c[0]).Parse(c[1]); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s with %s: got %v", c[0], c[1], err)
		}
	}
}
