package queue

import "testing"

// figures holds the values to check; zero ones are left out.
type figures struct {
	throughput, inSystem, response, wait, loss, waiting, waitP99 float64
}

// The values come from 60-digit sums, Markov chains and GNU Octave's queueing package.
func TestReferenceValues(t *testing.T) {
	for _, c := range []struct {
		kendall, service string
		load             Spec
		want             figures
	}{
		{"M/M/1", "0.16s", Spec{Rate: 5}, figures{throughput: 5, inSystem: 4, response: 0.8, waiting: 0.8, waitP99: 3.50562130774}},
		{"M/M/2", "2s", Spec{Rate: 0.9}, figures{throughput: 0.9, inSystem: 9.47368421053, response: 10.5263157895, waiting: 0.852631578947, waitP99: 44.4574244906}},
		{"M/M/200", "1s", Spec{Rate: 190}, figures{throughput: 190, inSystem: 196.940013275, response: 1.03652638566, waiting: 0.365263856563, waitP99: 0.359803489412}},
		{"M/M/10000", "1s", Spec{Rate: 9900}, figures{throughput: 9900, inSystem: 9922.05491596, response: 1.00222776929, waiting: 0.222776928864, waitP99: 0.0310358585882}},
		{"M/M/1/10", "1s", Spec{Rate: 1}, figures{throughput: 0.909090909091, inSystem: 5, response: 5.5, loss: 0.0909090909091}},
		{"M/M/1/2000", "1s", Spec{Rate: 3}, figures{throughput: 1, inSystem: 1999.5, response: 1999.5, loss: 0.666666666667}},
		{"M/M/2/24", "2s", Spec{Rate: 0.9}, figures{throughput: 0.891825442398, inSystem: 7.46876639859, response: 8.37469536472, loss: 0.00908284178037}},
		{"M/M/90/90", "1s", Spec{Rate: 80}, figures{throughput: 77.9014412883, inSystem: 77.9014412883, response: 1, loss: 0.0262319838962}},
		{"M/M/4900/4900", "1s", Spec{Rate: 5000}, figures{throughput: 4868.7709495, inSystem: 4868.7709495, response: 1, loss: 0.0262458101004}},
		{"M/M/1//30", "1s", Spec{Think: 20}, figures{throughput: 0.99154250166, inSystem: 10.1691499668, response: 10.2558891321}},
		{"M/M/40//250", "2s", Spec{Think: 10}, figures{throughput: 19.7081888148, inSystem: 52.9181118524, response: 2.68508244719}},
		{"M/G/1", "uniform(7s,9s)", Spec{Rate: 0.1}, figures{wait: 16.0833333333, response: 24.0833333333, inSystem: 2.40833333333}},
		{"M/D/1", "1s", Spec{Rate: 0.8}, figures{wait: 2, response: 3, inSystem: 2.4}},
		{"M/E2/1", "1s", Spec{Rate: 0.8}, figures{wait: 3, response: 4, inSystem: 3.2}},
		{"M/D/2", "1s", Spec{Rate: 1.6}, figures{wait: 0.903283879417, response: 1.90328387942}},
		{"M/D/10", "1s", Spec{Rate: 9}, figures{wait: 0.34458205038, response: 1.34458205038}},
		{"M/H2/2", "h2(0.75,1s,5s)", Spec{Rate: 0.5}, figures{inSystem: 1.54791789897, response: 3.09583579794}},
		{"M/H2/2", "h2(0.75,1s,5s)", Spec{Rate: 0.9}, figures{inSystem: 15.1132993423, response: 16.7925548248}},
		{"M/H2/6", "h2(0.9,0.5s,12s)", Spec{Rate: 3}, figures{inSystem: 18.2297983404, response: 6.0765994468}},
		{"E2/M/1", "1s", Spec{Interarrival: erlang(2, 1.25)}, figures{response: 3.84397976699, waiting: 0.739852949126}},
	} {
		t.Run(c.kendall, func(t *testing.T) {
			k, err := ParseKendall(c.kendall)
			if err != nil {
				t.Fatal(err)
			}
			s := k.Spec()
			s.Rate, s.Think, s.Interarrival = c.load.Rate, c.load.Think, c.load.Interarrival
			if s.Service, err = k.Service.Parse(c.service); err != nil {
				t.Fatal(err)
			}
			r := mustSolve(t, s)
			if !r.Exact || !r.Stable {
				t.Errorf("method %q, stable %v", r.Method, r.Stable)
			}
			check := func(what string, got, want float64) {
				if want != 0 {
					near(t, what, got, want, 1e-9)
				}
			}
			check("throughput", r.Throughput, c.want.throughput)
			check("L", r.InSystem, c.want.inSystem)
			check("W", r.Response, c.want.response)
			check("Wq", r.Wait, c.want.wait)
			check("loss", r.Loss, c.want.loss)
			check("chance of waiting", r.WaitProbability, c.want.waiting)
			check("p99 of the wait", r.WaitQuantile(0.99), c.want.waitP99)
		})
	}
}
