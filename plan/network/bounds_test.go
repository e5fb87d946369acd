package network

import (
	"math/rand/v2"
	"testing"

	"github.com/loadline/loadline/oplaws"
)

func TestExactAnswersLieInsideTheBounds(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 8))
	for range 1000 {
		n := closed(60, float64(r.IntN(3))*10*r.Float64())
		var devices []oplaws.Device
		for range 1 + r.IntN(5) {
			s := Station{Demand: []float64{[]float64{1, r.Float64(), 5 * r.Float64()}[r.IntN(3)]}, Servers: []int{1, 1, 1, 2, 9}[r.IntN(5)], Delay: r.IntN(6) == 0}
			n.Stations = append(n.Stations, s)
			devices = append(devices, oplaws.Device{Demand: s.Demand[0], Servers: s.Servers, Delay: s.Delay})
		}
		bounds, err := oplaws.NewBounds(devices, n.Classes[0].Think)
		if err != nil {
			t.Fatal(err)
		}
		curve, err := Curve(n)
		if err != nil {
			t.Fatal(err)
		}
		for i, exact := range curve {
			p := bounds.At(i + 1)
			for _, l := range []oplaws.Limits{p.Asymptotic, p.Extremes, p.Balanced} {
				if !inside(exact.Throughput, l.XLow, l.XHigh) || !inside(exact.Response, l.RLow, l.RHigh) {
					t.Fatalf("%+v: X = %g, R = %g, outside %+v", n, exact.Throughput, exact.Response, p)
				}
			}
		}
	}
}

func inside(x, low, high float64) bool { return x >= low*(1-1e-10) && x <= high*(1+1e-10) }
