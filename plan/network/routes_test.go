package network

import (
	"strings"
	"testing"
)

func TestJacksonNetwork(t *testing.T) {
	v, err := Routing{
		Stations: []string{"a", "b", "c", "unused"},
		Enters:   []float64{1, 0, 0, 0},
		Routes:   [][]float64{{0, 0.5, 0.3, 0}, {0.9, 0, 0, 0}, {0.5, 0.2, 0, 0}, {0, 0, 0, 1}},
	}.Visits()
	if err != nil || v[3] != 0 {
		t.Fatal(v, err)
	}
	r := mustSolve(t, Network{[]Class{{Rate: 4}}, []Station{pool(1, 0.05*v[0]), pool(3, 0.2*v[1]), pool(1, 0.1*v[2])}})
	// From GNU Octave's queueing package.
	near(t, "response", r.Response, 0.8309621006770113, 1e-12)
	near(t, "at the pool", r.Stations[1].InSystem, 1.4230119376819816, 1e-12)
}

func TestBadRoutes(t *testing.T) {
	names := []string{"a", "b"}
	for want, r := range map[string]Routing{
		`"a": its routes add up to 1.2`: {names, []float64{1, 0}, [][]float64{{0.6, 0.6}, nil}},
		`"b": the routes from it never`: {names, []float64{1, 0}, [][]float64{{0, 0.5}, {0, 1}}},
		"from 0 to 1":                   {names, []float64{1, 0}, [][]float64{{-0.1, 0}, nil}},
		"enters adds up to 0.5":         {names, []float64{0.5, 0}, [][]float64{nil, nil}},
	} {
		if _, err := r.Visits(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
