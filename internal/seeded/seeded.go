// Package seeded makes the property tests of a package that imports it run the same cases every time,
// unless -rapid.seed says otherwise.
package seeded

import (
	"flag"

	_ "pgregory.net/rapid" // defines the flag
)

func init() {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
}
