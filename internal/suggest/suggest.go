// Package suggest words the hint that follows an unknown name.
package suggest

import (
	"fmt"
	"strings"

	"github.com/xrash/smetrics"
)

// Closest returns the known name that a misspelt one most likely stands for, or "".
func Closest(name string, known []string) string {
	const leastPrefix = 4
	name = strings.ToLower(name)
	best, highest := "", 0.0
	for _, k := range known {
		lower := strings.ToLower(k)
		edits := smetrics.WagnerFischer(name, lower, 1, 1, 1)
		if len(name) >= leastPrefix && strings.HasPrefix(lower, name) {
			edits = min(edits, 1)
		}
		near := edits <= 2+len(name)/5 && edits < len(k)
		// Fewest edits first; Jaro-Winkler, which is at most 1 and favours a common start, breaks ties.
		if score := 1 / (1 + float64(edits) - smetrics.JaroWinkler(name, lower, 0.7, 4)/2); near && score > highest {
			best, highest = k, score
		}
	}
	return best
}

// Among lists the known names, after the closest one if any is close.
func Among(name string, known []string) string {
	const listed = 30
	list := strings.Join(known[:min(len(known), listed)], ", ")
	if len(known) > listed {
		list += ", ..."
	}
	if closest := Closest(name, known); closest != "" {
		return fmt.Sprintf("did you mean %s? Known: %s", closest, list)
	}
	return "known: " + list
}
