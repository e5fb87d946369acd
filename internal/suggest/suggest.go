// Package suggest words the hint that follows an unknown name.
package suggest

import (
	"fmt"
	"strings"

	"github.com/xrash/smetrics"
)

// Closest returns the known name that a misspelt one most likely stands for, or "".
func Closest(name string, known []string) string {
	best, least := "", 2+len(name)/5
	for _, k := range known {
		if d := smetrics.WagnerFischer(strings.ToLower(name), strings.ToLower(k), 1, 1, 1); d <= least && d < len(k) {
			best, least = k, d-1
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
