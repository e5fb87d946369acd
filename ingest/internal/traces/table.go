package traces

import (
	"math/bits"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"

	"github.com/loadline/loadline/ingest/internal/format"
	"github.com/loadline/loadline/ingest/internal/limit"
	"github.com/loadline/loadline/ingest/internal/text"
	"github.com/loadline/loadline/internal/diag"
	"github.com/loadline/loadline/internal/numeric"
	"github.com/loadline/loadline/internal/timesort"
)

// A spanTable holds spans until all files are read, since a trace may be spread over them.
type spanTable struct {
	names    text.Names
	spans    blocks[spanTimes]
	traitsOf blocks[int32] // each span
	traits   blocks[traits]
	recent   [1 << 12]int32 // traits plus 1, by a hash; others are stored again
	groups   blocks[group]
	roots    int    // spans that name no parent
	shared   []name // the table's number for each of a batch's names
}

// A group is consecutive spans of one trace.
type group struct {
	trace uint64
	start float64 // the earliest
	first int32   // span
	next  int32   // another group of the trace, or none
}

// blocks is a list that grows without being copied.
type blocks[T any] struct {
	list  []*[blockLength]T
	spare [][blockLength]T // untouched, and so no burden. Taken singly, blocks would start a collection at every turn.
	len   int32
}

const blockLength = 1 << 12

func (b *blocks[T]) at(i int32) *T { return &b.list[uint32(i)/blockLength][uint32(i)%blockLength] }

func (b *blocks[T]) add() *T {
	if b.len%blockLength == 0 {
		b.grow()
	}
	b.len++
	return b.at(b.len - 1)
}

func (b *blocks[T]) grow() {
	if len(b.spare) == 0 {
		b.spare = make([][blockLength]T, max(1, len(b.list)))
	}
	b.list, b.spare = append(b.list, &b.spare[0]), b.spare[1:]
}

func (t *spanTable) add(source *format.Source, b *batch) error {
	if int(t.spans.len)+len(b.spans) > limit.Held {
		err := diag.OverLimit(limit.Held, "spans")
		err.Remedy = "export a shorter time"
		return err
	}
	t.shared = t.shared[:0]
	for _, word := range b.names.List {
		t.shared = append(t.shared, t.names.NumberString(strings.TrimSpace(word)))
	}
	const enoughForResolution = 100
	for _, s := range b.spans[:min(len(b.spans), enoughForResolution)] {
		source.NoteResolution(s.start, s.duration)
	}
	var last *group
	for i, trace := range b.traces {
		if last == nil || trace != last.trace {
			last = t.groups.add()
			*last = group{trace: trace, start: b.spans[i].start, first: t.spans.len, next: none}
		}
		s := &b.spans[i]
		if t.roots += numeric.OneIf(s.parent == 0); s.start < last.start {
			last.start = s.start
		}
		s.service, s.host, s.class = t.shared[s.service], t.shared[s.host], t.shared[s.class]
		s.peer, s.server = t.shared[s.peer], t.shared[s.server]
		*t.spans.add(), *t.traitsOf.add() = s.spanTimes, t.numberOf(&s.traits)
	}
	return nil
}

func (t *spanTable) numberOf(s *traits) int32 {
	const odd = 0x9e3779b1
	hash := (((((s.service*odd+s.host)*odd+s.class)*odd+s.peer)*odd+s.server)*odd + uint32(s.kind)*8 + uint32(s.outcome)) * odd
	slot := &t.recent[hash>>20]
	if *slot == 0 || *t.traits.at(*slot - 1) != *s {
		*t.traits.add() = *s
		*slot = t.traits.len
	}
	return *slot - 1
}

// appendTrace appends the spans of a group, and of those chained to it.
func (t *spanTable) appendTrace(spans []span, k int32) []span {
	for ; k != none; k = t.groups.at(k).next {
		end := t.spans.len
		if k+1 < t.groups.len {
			end = t.groups.at(k + 1).first
		}
		first, had := t.groups.at(k).first, len(spans)
		spans = slices.Grow(spans, int(end-first))[:had+int(end-first)]
		for i := first; i < end; i++ {
			s := &spans[had+int(i-first)]
			s.spanTimes = *t.spans.at(i)
			s.traits = *t.traits.at(*t.traitsOf.at(i))
		}
	}
	return spans
}

// chainGroups chains the later groups of each trace to its first, and returns the first ones in the order of the traces' starts.
func (t *spanTable) chainGroups() []int32 {
	// A table with open addressing, since a map takes several times as long. A slot has the number of
	// a group plus 1 and, in the bits left over, some of its id: that spares most looks at other groups.
	n := t.groups.len
	slots, firsts := make([]uint32, 1<<bits.Len32(uint32(n+n/2))), make([]int32, 0, n)
	mask, numberBits := uint64(len(slots)-1), uint32(1)<<bits.Len32(uint32(n))-1
	scatter := rand.Uint64() | 1 // so that no file can make its ids collide
	slotOf := func(k int32) uint64 { return t.groups.at(k).trace * scatter >> 32 & mask }
	const ahead = 256 // groups whose slots are fetched together, so that their cache misses overlap
	var fetched uint32
	for k := range n {
		for next := k; k%ahead == 0 && next < min(k+ahead, n); next++ {
			fetched |= slots[slotOf(next)]
		}
		r, at := t.groups.at(k), slotOf(k)
		check := uint32(r.trace) &^ numberBits
		for slots[at] != 0 && (slots[at]&^numberBits != check || t.groups.at(int32(slots[at]&numberBits)-1).trace != r.trace) {
			at = (at + 1) & mask
		}
		if slots[at] == 0 {
			slots[at], firsts = check|uint32(k+1), append(firsts, k)
			continue
		}
		first := t.groups.at(int32(slots[at]&numberBits) - 1)
		r.next, first.next, first.start = first.next, k, min(first.start, r.start)
	}
	runtime.KeepAlive(fetched)
	return timesort.By(firsts, func(k int32) float64 { return t.groups.at(k).start })
}
