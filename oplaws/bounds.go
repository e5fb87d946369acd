package oplaws

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
)

// A Device is a station as the bounds see it.
type Device struct {
	Name    string
	Demand  float64 // seconds of service for one request, over all its visits
	Servers int     // 0 means 1
	Delay   bool    // nobody waits here
}

// perServer returns the least time between completions.
func (d Device) perServer() float64 { return d.Demand / float64(max(d.Servers, 1)) }

// Bounds holds what demands and think time alone say about a closed system of one class.
type Bounds struct {
	// Bottleneck saturates first, and Next after it. Each is empty if there is none.
	Bottleneck, Next string
	// RMin is the response time with no waiting, in seconds.
	RMin float64
	// XMax is the bottleneck's capacity per second, and XNext the next device's; +Inf if none.
	XMax, XNext float64
	// NStar = RMin·XMax is the number of requests inside beyond which some must wait.
	// MStar = (RMin + think)·XMax is the same in users.
	NStar, MStar float64
	// NDagger is the number inside at which the optimistic balanced bound, without think time,
	// meets the bottleneck's. It is +Inf for a balanced system, where they never meet.
	NDagger float64

	think float64
	// The system lies between systems of single servers: those in faster, and slower.
	faster [2]singleServers
	slower singleServers
}

// Limits are bounds on the mean throughput and response time at one population.
type Limits struct {
	XLow, XHigh float64 // per second
	RLow, RHigh float64 // seconds
}

// A BoundsPoint holds the bounds at one population, each pair inside the one before.
type BoundsPoint struct {
	Users int
	// Asymptotic bounds suppose no waiting, or waiting for everyone. The optimistic side holds
	// for any system.
	Asymptotic Limits
	// Extremes are the balanced-system bounds from the largest and the least demand, and Balanced
	// those from the largest and the average (Zahorjan, Sevcik, Eager and Galler, 1982). They hold
	// for product-form networks.
	Extremes, Balanced Limits
}

// NewBounds returns the bounds for the devices, with a mean think time in seconds.
func NewBounds(devices []Device, think float64) (Bounds, error) {
	if !(think >= 0) || math.IsInf(think, 0) {
		return Bounds{}, fmt.Errorf("think time %g: it must be finite and not negative", think)
	}
	b := Bounds{XMax: math.Inf(1), XNext: math.Inf(1), think: think}
	var queues []Device
	for _, d := range devices {
		if !(d.Demand >= 0) || math.IsInf(d.Demand, 0) || d.Servers < 0 {
			return Bounds{}, fmt.Errorf("station %q: its demand and servers must be finite and not negative", d.Name)
		}
		b.include(d)
		if !d.Delay && d.Demand > 0 {
			queues = append(queues, d)
		}
	}
	if b.RMin == 0 {
		return Bounds{}, errors.New("bounds need a station with a demand above zero")
	}
	slices.SortStableFunc(queues, func(x, y Device) int { return cmp.Compare(y.perServer(), x.perServer()) })
	if len(queues) > 0 {
		b.Bottleneck, b.XMax = queues[0].Name, 1/queues[0].perServer()
	}
	if len(queues) > 1 {
		b.Next, b.XNext = queues[1].Name, 1/queues[1].perServer()
	}
	b.NStar, b.MStar = b.RMin*b.XMax, (b.RMin+think)*b.XMax
	b.NDagger = max(b.faster[0].meets(b.XMax), b.faster[1].meets(b.XMax))
	return b, nil
}

// include brackets m servers: one server m times as fast is never slower, nor is a pure delay;
// that fast server followed by a delay for the rest of the demand is never faster.
func (b *Bounds) include(d Device) {
	b.RMin += d.Demand
	if d.Delay {
		b.faster[0].add(0, d.Demand)
		b.faster[1].add(0, d.Demand)
		b.slower.add(0, d.Demand)
		return
	}
	b.faster[0].add(d.perServer(), 0)
	if d.Servers > 1 {
		b.faster[1].add(0, d.Demand)
	} else {
		b.faster[1].add(d.Demand, 0)
	}
	b.slower.add(d.perServer(), d.Demand-d.perServer())
}

// At returns the bounds with the given number of users, who are at least one.
func (b Bounds) At(users int) BoundsPoint {
	users = max(users, 1)
	n, slow := float64(users), b.slower
	p := BoundsPoint{Users: users}
	low, high := max(b.RMin, n/b.XMax-b.think), slow.delay+n*slow.total
	p.Asymptotic = b.limits(n, low, high)

	for _, fast := range b.faster {
		low = max(low, fast.levelled(fast.least).optimistic(n, b.think))
	}
	high = min(high, slow.levelled(slow.largest).pessimistic(n, b.think))
	p.Extremes = b.limits(n, low, high)

	for _, fast := range b.faster {
		low = max(low, fast.optimistic(n, b.think))
	}
	p.Balanced = b.limits(n, low, min(high, slow.pessimistic(n, b.think)))
	return p
}

// limits applies the response time law, X = N / (R + Z).
func (b Bounds) limits(n, low, high float64) Limits {
	return Limits{XLow: n / (high + b.think), XHigh: n / (low + b.think), RLow: low, RHigh: high}
}

// singleServers summarises a system of single-server queues and a delay.
type singleServers struct {
	count, total, least, largest float64 // of the queues' demands
	delay                        float64
}

func (s *singleServers) add(demand, delay float64) {
	s.delay += delay
	if demand == 0 {
		return
	}
	if s.count == 0 || demand < s.least {
		s.least = demand
	}
	s.count, s.total, s.largest = s.count+1, s.total+demand, max(s.largest, demand)
}

func (s singleServers) average() float64 { return s.total / max(s.count, 1) }

// levelled returns the system with the given demand at every queue.
func (s singleServers) levelled(demand float64) singleServers {
	return singleServers{s.count, s.count * demand, demand, demand, s.delay}
}

// optimistic returns R ≥ D + (N-1)·Davg·D/(D+Z): each other user spends at least D/(D+Z) of
// the time at the queues, and longer queues have larger demands.
func (s singleServers) optimistic(n, think float64) float64 {
	return s.delay + s.total + (n-1)*s.average()*s.queued(s.total, think)
}

// pessimistic returns R ≤ D + (N-1)·Dmax·(N-1)D/((N-1)D+Z).
func (s singleServers) pessimistic(n, think float64) float64 {
	return s.delay + s.total + (n-1)*s.largest*s.queued((n-1)*s.total, think)
}

// queued returns the share of a cycle that a stay of the given length at the queues takes.
func (s singleServers) queued(stay, think float64) float64 {
	if stay == 0 {
		return 0
	}
	return stay / (stay + s.delay + think)
}

// meets solves optimistic(N, 0) = N / xMax, which without delays is (D - Davg) / (Dmax - Davg).
func (s singleServers) meets(xMax float64) float64 {
	slope := s.average() * s.queued(s.total, 0)
	if slope*xMax > 1-1e-12 || math.IsInf(xMax, 1) {
		return math.Inf(1)
	}
	return (s.delay + s.total - slope) / (1/xMax - slope)
}
