package digest

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/loadline/loadline/ingest/record"
)

// A Budget is the number of requests to keep whole.
type Budget int

// NewBudget applies the default to 0 and a floor to the rest.
func NewBudget(requests int) Budget {
	if requests <= 0 {
		return 5_000_000
	}
	return Budget(min(max(requests, 128), math.MaxInt32/2))
}

// MarkCount is the number of marks, and MarkStep the number of requests between them. Marks are the
// arrivals of rank 0, MarkStep, 2*MarkStep and so on: the pace of the log's start, from which the
// length of a segment follows.
const MarkCount = 32

// MarkStep is described with MarkCount.
func (b Budget) MarkStep() int { return int(b) / 64 }

// PerStretch is the most requests that one segment may hold.
func (b Budget) PerStretch() int { return int(b) / 16 }

// Marks returns the marks of sorted arrivals, which are at least as many as the budget.
func (b Budget) Marks(arrivals []float64) []float64 {
	marks := make([]float64, MarkCount)
	for i := range marks {
		marks[i] = arrivals[i*b.MarkStep()]
	}
	return marks
}

// A block is one slot of time, and a candidate for a segment.
type block struct {
	slot    int64
	count   int64   // all its arrivals
	end     float64 // the buffer holds every arrival of the block before this time
	touched int64   // when it last got a request
	buffer  buffer
}

// rank orders blocks for the spread. Multiples of the golden ratio fall evenly, so the blocks
// below any rank are spaced over the whole log without keeping step with hours or days.
func (b *block) rank() uint64 { return uint64(b.slot) * 0x9E3779B97F4A7C15 }

// A Picker keeps whole segments of a stream of requests, within a budget. It cuts time into blocks
// and keeps those of least rank, and the busiest. A block that is let go is never taken up again,
// so no segment lacks a request. Given the marks, the spread does not depend on the order of the
// stream; the busiest blocks are sure to be kept only if it is roughly in order of time.
type Picker struct {
	Width float64 // of a block, in seconds

	budget Budget
	live   map[int64]*block
	held   int
	adds   int64
	bar    uint64 // blocks from this rank up are out of the spread

	gone                 map[int64]bool
	forgotFrom, forgotTo int64 // blocks in this range may be gone without being listed
}

const (
	maxLive = 4096
	maxGone = 1 << 18
)

// NewPicker returns a picker whose blocks hold about one MarkStep of requests, and last at least a second.
func NewPicker(budget Budget, marks []float64) *Picker {
	gaps := make([]float64, len(marks)-1)
	for i := range gaps {
		gaps[i] = marks[i+1] - marks[i]
	}
	_, exponent := math.Frexp(max(nth(gaps, len(gaps)/2), 1))
	return &Picker{
		Width: math.Ldexp(1, exponent-1), budget: budget, bar: math.MaxUint64,
		live: map[int64]*block{}, gone: map[int64]bool{}, forgotFrom: math.MaxInt64, forgotTo: math.MinInt64,
	}
}

// Add counts a batch and keeps what it may need of it.
func (p *Picker) Add(r *record.Requests) {
	p.eachRun(r, func(slot int64, from, to int) {
		if p.Count(slot, int64(to-from)) {
			p.keep(p.live[slot], r, from, to)
		}
	})
}

// Fill is Add for requests that Count has been told of.
func (p *Picker) Fill(r *record.Requests) {
	p.eachRun(r, func(slot int64, from, to int) {
		if b := p.live[slot]; b != nil {
			p.keep(b, r, from, to)
		}
	})
}

// eachRun calls do for every run of neighbouring requests in one block.
func (p *Picker) eachRun(r *record.Requests, do func(slot int64, from, to int)) {
	for from, to := 0, 0; from < r.Len(); from = to {
		s := slot(r.Arrival[from], p.Width)
		start, end := float64(s)*p.Width, float64(s+1)*p.Width
		for to++; to < r.Len() && r.Arrival[to] >= start && r.Arrival[to] < end; {
			to++
		}
		do(s, from, to)
	}
}

// Count notes n arrivals in the block that starts at slot times Width, and reports whether the
// block may still be chosen.
func (p *Picker) Count(slot, n int64) bool {
	if p.held > int(p.budget)*7/5 || len(p.live) > maxLive {
		p.shed()
	}
	b := p.live[slot]
	if b == nil {
		if p.gone[slot] {
			return false
		}
		b = &block{slot: slot, end: float64(slot+1) * p.Width}
		if p.forgotFrom <= slot && slot <= p.forgotTo && b.rank() >= p.bar {
			return false
		}
		p.live[slot] = b
	}
	p.adds++
	b.count, b.touched = b.count+n, p.adds
	return true
}

func (p *Picker) keep(b *block, r *record.Requests, from, to int) {
	p.held -= b.buffer.Len()
	for from < to {
		stop := from
		for stop < to && r.Arrival[stop] < b.end {
			stop++
		}
		if stop > from {
			b.buffer.addRows(r, from, stop)
		}
		from = stop + 1
	}
	p.held += b.buffer.Len()
	if b.buffer.Len() > p.budget.PerStretch()*3/2 {
		p.shorten(b)
	}
}

// shorten ends an overfull block early, at the first request that does not fit.
func (p *Picker) shorten(b *block) {
	if b.buffer.Len() <= p.budget.PerStretch() {
		return
	}
	b.end = nth(slices.Concat(b.buffer.arrival.pages...), p.budget.PerStretch())
	p.held -= b.buffer.Len()
	b.buffer.Drain(func(r *record.Requests) { p.keep(b, r, 0, r.Len()) })
}

// shed lets go of the blocks that can no longer be chosen. It leaves some room for the blocks that
// are still filling, and for late requests to change which are the busiest.
func (p *Picker) shed() {
	room := int(p.budget) * 3 / 16
	recent := p.first(room, func(a, b *block) int { return cmp.Compare(b.touched, a.touched) })
	p.retain(slices.Concat(p.spread(), p.first(room, busierFirst), recent))
}

func busierFirst(a, b *block) int {
	return cmp.Or(cmp.Compare(b.count, a.count), cmp.Compare(a.slot, b.slot))
}

func (p *Picker) spread() []*block {
	blocks := slices.SortedFunc(maps.Values(p.live), func(a, b *block) int { return cmp.Compare(a.rank(), b.rank()) })
	if n := p.fitting(blocks, int(p.budget)*7/8); n < len(blocks) {
		p.bar = min(p.bar, blocks[n].rank())
	}
	return slices.DeleteFunc(blocks, func(b *block) bool { return b.rank() >= p.bar })
}

// first returns as many blocks, in the given order, as fit in room.
func (p *Picker) first(room int, order func(a, b *block) int) []*block {
	blocks := slices.SortedFunc(maps.Values(p.live), order)
	return blocks[:p.fitting(blocks, room)]
}

// fitting counts the leading blocks that fit in room. A least charge bounds their number.
func (p *Picker) fitting(blocks []*block, room int) int {
	for i, b := range blocks {
		room -= max(int(min(b.count, int64(p.budget.PerStretch()))), int(p.budget)/1024+1)
		if room < 0 {
			return i
		}
	}
	return len(blocks)
}

func (p *Picker) retain(blocks []*block) {
	old := p.live
	p.live = make(map[int64]*block, len(blocks))
	for _, b := range blocks {
		p.live[b.slot] = b
		p.shorten(b)
	}
	for slot, b := range old {
		if p.live[slot] == nil {
			p.held -= b.buffer.Len()
			p.gone[slot] = true
		}
	}
	if len(p.gone) > maxGone {
		for slot := range p.gone {
			p.forgotFrom, p.forgotTo = min(p.forgotFrom, slot), max(p.forgotTo, slot)
		}
		clear(p.gone)
	}
}

// A Segment is a time, from Start up to but not including End, whose requests are all kept.
type Segment struct {
	Start, End float64
	Count      int64 // arrivals in the whole block, of which End may cut some off
	Extra      bool  // kept for being busy, so no part of the even spread
}

// Choose settles on the segments and returns them in order of time. It may be called again after Fill.
func (p *Picker) Choose() []Segment {
	p.retain(slices.Concat(p.spread(), p.first(int(p.budget)/8, busierFirst)))
	var out []Segment
	for _, slot := range slices.Sorted(maps.Keys(p.live)) {
		b := p.live[slot]
		out = append(out, Segment{float64(slot) * p.Width, b.end, b.count, b.rank() >= p.bar})
	}
	return out
}

// Take returns the chosen segments that hold requests, and those requests, sorted. The picker is then spent.
func (p *Picker) Take() ([]Segment, record.Requests) {
	var all Ordered
	var filled []Segment
	chosen := p.Choose()
	all.Grow(p.held)
	for _, s := range chosen {
		if buffer := &p.live[slot(s.Start, p.Width)].buffer; buffer.Len() > 0 {
			filled = append(filled, s)
			buffer.Drain(all.Add)
		}
	}
	return filled, all.Take()
}
