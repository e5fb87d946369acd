package oplaws

import (
	"math"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

// The test that exact answers lie inside the bounds is beside the solver, in plan/network.

func TestBoundsWorkedByHand(t *testing.T) {
	options := cmp.Options{cmpopts.EquateApprox(1e-12, 0), cmpopts.IgnoreUnexported(Bounds{})}
	b, err := NewBounds([]Device{{Name: "disk", Demand: 0.88}, {Name: "cpu", Demand: 1}, {Name: "fast", Demand: 0.32}}, 20)
	if err != nil {
		t.Fatal(err)
	}
	want := Bounds{Bottleneck: "cpu", Next: "disk", RMin: 2.2, XMax: 1, XNext: 1 / 0.88, NStar: 2.2, MStar: 22.2, NDagger: 5.5}
	if diff := cmp.Diff(want, b, options); diff != "" {
		t.Error(diff)
	}
	if got := b.At(30).Asymptotic.RLow; got != 10 {
		t.Errorf("least response with 30 users = %g, want 10", got)
	}

	b, err = NewBounds([]Device{{Demand: 4}, {Demand: 3.5}, {Demand: 3}}, 0)
	if err != nil {
		t.Fatal(err)
	}
	point := BoundsPoint{
		Users:      3,
		Asymptotic: Limits{3 / 31.5, 3 / 12.0, 12, 31.5},
		Extremes:   Limits{3 / 20.0, 3 / 15.0, 15, 20},
		Balanced:   Limits{3 / 18.5, 3 / 17.5, 17.5, 18.5},
	}
	if diff := cmp.Diff(point, b.At(3), options); diff != "" {
		t.Error(diff)
	}
}

func TestBoundsWithPoolsAndDelays(t *testing.T) {
	b, err := NewBounds([]Device{{Name: "net", Demand: 9, Delay: true}, {Name: "app", Demand: 4, Servers: 8}, {Name: "db", Demand: 1}}, 0)
	if err != nil || b.Bottleneck != "db" || b.XNext != 2 || b.NStar != 14 {
		t.Errorf("got %+v, %v", b, err)
	}
	b, err = NewBounds([]Device{{Demand: 2, Delay: true}}, 1)
	if err != nil || b.Bottleneck != "" || !math.IsInf(b.XMax, 1) || b.At(6).Balanced.XLow != 2 {
		t.Errorf("got %+v, %v", b, err)
	}
	for _, devices := range [][]Device{nil, {{Demand: -1}}, {{Demand: math.NaN()}}} {
		if _, err := NewBounds(devices, 0); err == nil {
			t.Errorf("%v: no error", devices)
		}
	}
}
