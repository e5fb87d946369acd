package oplaws_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/loadline/loadline/fit/dist"
	"github.com/loadline/loadline/ingest"
	"github.com/loadline/loadline/internal/synth"
	"github.com/loadline/loadline/oplaws"
)

func measureText(t *testing.T, text string) *oplaws.Measurement {
	t.Helper()
	collector := oplaws.NewCollector(0)
	log, err := ingest.Read(t.Context(), []string{"-"}, ingest.Options{Stdin: strings.NewReader(text)}, collector.Add)
	if err != nil {
		t.Fatal(err)
	}
	return measureRecording(t, collector.Finish(log), oplaws.Options{})
}

func measureRecording(t *testing.T, rec *oplaws.Recording, facts oplaws.Options) *oplaws.Measurement {
	t.Helper()
	m, err := oplaws.Measure(rec, facts)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// record logs a system to the millisecond, unless it has a clock of its own.
func record(t *testing.T, s synth.System, seconds float64, seed uint64) *oplaws.Recording {
	t.Helper()
	if s.StampStep == 0 {
		s.StampStep, s.DurationStep = 0.001, 0.001
	}
	requests, log := s.Run(seconds, seed)
	collector := oplaws.NewCollector(0)
	if err := collector.Add(requests); err != nil {
		t.Fatal(err)
	}
	return collector.Finish(log)
}

func services(t *testing.T, texts ...string) (all []dist.Dist) {
	t.Helper()
	for _, text := range texts {
		d, err := dist.Parse(text)
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, d)
	}
	return all
}

func within(t *testing.T, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)+1e-12) {
		t.Errorf("%s is %.6g, want %.6g to within %g", name, got, want, tolerance)
	}
}

func TestLittlesLawByHand(t *testing.T) {
	m := measureText(t, "arrival,end\n0,10\n0,10\n0,10\n0,10\n3,8\n")
	within(t, "T", m.Counts.Seconds, 10, 0)
	within(t, "W", m.Counts.Presence, 45, 0)
	within(t, "X", m.Throughput, 0.5, 0)
	within(t, "N", m.InSystem, 4.5, 0)
	within(t, "R", m.Response.Mean, 9, 0)
	if !m.Warnings.Has("few-requests") {
		t.Errorf("warnings: %v", m.Warnings)
	}
}

func TestVisitsByHand(t *testing.T) {
	m := measureText(t, "request,station,arrival,start,end\na,cpu,0,0,1\na,disk,1,1,5\nb,cpu,2,2,3\nb,disk,3,5,9\nb,cpu,9,9,10\n")
	within(t, "R", m.Response.Mean, 6.5, 0)
	within(t, "visits to cpu", m.Station("cpu").Visits, 1.5, 0)
	within(t, "use of cpu", m.Station("cpu").Utilization, 0.3, 0)
	within(t, "demand at disk", m.Station("disk").Demand, 4, 0)
	if m.Bottleneck != "disk" {
		t.Errorf("the bottleneck is %s", m.Bottleneck)
	}
}

func TestCountersByHand(t *testing.T) {
	text := "time,interval,station,arrivals,completions,busy\n"
	for _, end := range []int{500, 1000} {
		text += fmt.Sprintf("%d,500,system,250,250,\n%[1]d,500,cpu,5000,5000,250\n%[1]d,500,disk,3300,2750,220\n", end)
	}
	m := measureText(t, text)
	within(t, "visits to cpu", m.Station("cpu").Visits, 20, 1e-9)
	within(t, "service at cpu", m.Station("cpu").Service, 0.05, 1e-9)
	within(t, "demand at disk", m.Station("disk").Demand, 0.88, 1e-9)
	if !m.Warnings.Has("flow-imbalance") {
		t.Errorf("the disk's arrivals exceed its completions, but the warnings are %v", m.Warnings)
	}
}

func TestRefusalsAreLossAndNotResponse(t *testing.T) {
	m := measureText(t, "arrival,duration,status\n0,2,200\n1,0,503\n2,0,429\n6,4,500\n")
	within(t, "loss", m.Loss, 0.5, 0)
	within(t, "R", m.Response.Mean, 3, 0)
	within(t, "X", m.Throughput, 0.2, 0)
}

func TestArrivalsAloneGiveRatesAndAdvice(t *testing.T) {
	m := measureText(t, "arrival\n0\n1\n2\n4\n")
	within(t, "rate", m.Counts.ArrivalRate, 1, 0)
	if !math.IsNaN(m.Response.Mean) || !m.Warnings.Has("no-durations") {
		t.Errorf("response %v, warnings %v", m.Response.Mean, m.Warnings)
	}
}

// In M/M/1, n are present with chance (1-ρ)ρⁿ, arrivals see the same, and a busy period lasts S/(1-ρ).
func TestOccupancyOfOneServer(t *testing.T) {
	rec := record(t, synth.System{Servers: 1, Services: services(t, "1s"), Rate: 0.5}, 100_000, 1)
	o := measureRecording(t, rec, oplaws.Options{}).Occupancy
	for n := range 4 {
		within(t, "share of time", o.OverTime[n], math.Pow(0.5, float64(n+1)), 0.04)
		within(t, "share of arrivals", o.AtArrival[n], math.Pow(0.5, float64(n+1)), 0.04)
	}
	within(t, "busy period", o.BusyPeriods.Mean, 2, 0.04)
}

func TestPeakIsTheBurstAndNotChance(t *testing.T) {
	s := synth.System{Servers: 8, Services: services(t, "30ms"), Rate: 40}
	within(t, "steady peak", measureRecording(t, record(t, s, 1200, 1), oplaws.Options{}).Peak.ArrivalRate, 40, 0.12)
	s.Level, s.MostLevel = synth.Bursts(200, 0.05, 4)
	within(t, "bursty peak", measureRecording(t, record(t, s, 1200, 1), oplaws.Options{}).Peak.ArrivalRate, 40*s.MostLevel, 0.15)
}

func TestLoopingUsers(t *testing.T) {
	m := measureRecording(t, record(t, synth.System{Servers: 2, Services: services(t, "50ms"), Users: 25, Think: 1}, 400, 1), oplaws.Options{})
	if m.Loop == nil || m.Loop.Users != 25 || m.Loop.Ramped {
		t.Fatalf("the loop is %+v", m.Loop)
	}
	within(t, "think", m.Loop.Think, 1, 0.03)
}

func TestClassDemandsFromCounters(t *testing.T) {
	// The pool's workers spend 5 of 20 ms, or 40 of 60 ms, on the processor, and the mix shifts.
	const interval, seconds = 10, 600
	cpu, busy := []float64{0.005, 0.040}, make([]float64, seconds/interval)
	collector := oplaws.NewCollector(0)
	var log *ingest.Log
	for i := range busy {
		share := 0.5 + 0.4*math.Sin(float64(i))
		var requests *ingest.Requests
		s := synth.System{Servers: 16, Services: services(t, "20ms", "60ms"), Shares: []float64{share, 1 - share}, Rate: 30}
		requests, log = s.Run(interval, uint64(i))
		for k := range requests.Arrival {
			requests.Arrival[k] += float64(i * interval)
			busy[i] += cpu[requests.Class[k]]
		}
		if err := collector.Add(requests); err != nil {
			t.Fatal(err)
		}
	}
	nan := math.NaN()
	for i, b := range busy {
		log.Counters = append(log.Counters, ingest.Counter{
			Station: "cpu", End: synth.Epoch + float64((i+1)*interval), Interval: interval, Utilization: b / interval / 2, Servers: 2,
			Arrivals: nan, Completions: nan, Busy: nan, Steal: nan, Response: nan, Users: nan,
		})
	}
	m := measureRecording(t, collector.Finish(log), oplaws.Options{Servers: 16})
	for class, want := range cpu {
		within(t, "demand", m.Classes[class].Demands["cpu"], want, 0.05)
	}
	if m.Bottleneck != "cpu" {
		t.Errorf("the bottleneck is %s", m.Bottleneck)
	}
}

func TestImpossibleFactsAreRefused(t *testing.T) {
	rec := record(t, synth.System{Servers: 2, Services: services(t, "50ms"), Rate: 20}, 10, 1)
	for _, facts := range []oplaws.Options{{Servers: -1}, {Servers: 4, Capacity: 2}, {Window: math.NaN()}, {StationServers: map[string]int{"db": 2}}} {
		if _, err := oplaws.Measure(rec, facts); err == nil {
			t.Errorf("%+v was accepted", facts)
		}
	}
}
