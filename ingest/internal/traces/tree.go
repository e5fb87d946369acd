package traces

import (
	"cmp"
	"slices"
	"sort"

	"github.com/loadline/loadline/internal/parallel"
)

// none is the index of no span, and of no visit.
const none = -1

// A tree is the spans of one trace in the order of their starts, linked to their parents.
type tree struct {
	spans               []span
	firstChild, sibling []int32
	answered            []bool  // for a call's span, whether a visit has been found for it
	roots               []int32 // spans with no parent among these
	byID                []int32
	adopted             []int32 // spans whose parents are a guess, in order
	sampleRate          float64 // the first that a span states
	idsShared           bool    // by some of the spans
	repeated            int     // spans that were exported twice
}

// A treeBatch holds the trees of some traces.
type treeBatch struct {
	heads []int32
	trees []tree
}

// eachTree passes on the trace of each group in order, while another core links those that follow. It reuses the trees.
func (table *spanTable) eachTree(heads []int32, use func(*tree)) {
	const workers, batchSpans = 2, 1024
	each := max(1, int(batchSpans*int64(len(heads))/int64(table.spans.len)))
	batches := make([]*treeBatch, parallel.JobsFor(workers))
	for i := range batches {
		batches[i] = &treeBatch{trees: make([]tree, each)}
	}
	pipeline := parallel.Pipeline[treeBatch]{
		Take: func(_ int, b *treeBatch) bool {
			n := min(len(heads), len(b.trees))
			b.heads, heads = heads[:n], heads[n:]
			return n > 0
		},
		Work: func(_ int, b *treeBatch) {
			for k, i := range b.heads { // in a loop of its own, the cache misses overlap
				b.trees[k].spans = table.appendTrace(b.trees[k].spans[:0], i)
			}
			for k := range b.heads {
				b.trees[k].link()
			}
		},
		Deliver: func(b *treeBatch) error {
			for k := range b.heads {
				use(&b.trees[k])
			}
			return nil
		},
	}
	_ = pipeline.Run(workers, batches) // only Deliver can fail
}

// sort puts the spans in order, and drops those that were exported twice.
func (t *tree) sort() {
	t.repeated = 0
	rising := 1
	for rising < len(t.spans) && t.spans[rising-1].start < t.spans[rising].start {
		rising++
	}
	if rising == len(t.spans) {
		return
	}
	slices.SortFunc(t.spans, func(a, b span) int {
		if a.start != b.start {
			return cmp.Compare(a.start, b.start)
		}
		return cmp.Or(cmp.Compare(b.duration, a.duration), cmp.Compare(a.id, b.id), cmp.Compare(a.kind, b.kind))
	})
	exported := len(t.spans)
	t.spans = slices.Compact(t.spans)
	t.repeated = exported - len(t.spans)
}

func (t *tree) link() {
	t.sort()
	n := len(t.spans)
	t.firstChild, t.sibling, t.byID, t.answered = resized(t.firstChild, n), resized(t.sibling, n), resized(t.byID, n), resized(t.answered, n)
	t.roots, t.sampleRate = t.roots[:0], 0
	for i := range t.spans {
		t.firstChild[i], t.sibling[i], t.byID[i], t.answered[i] = none, none, int32(i), false
		if t.sampleRate == 0 {
			t.sampleRate = t.spans[i].sampleRate
		}
	}
	slices.SortFunc(t.byID, func(a, b int32) int {
		if x, y := t.spans[a].id, t.spans[b].id; x != y {
			return cmp.Compare(x, y)
		}
		return int(a - b)
	})
	t.idsShared, t.adopted = false, t.adopted[:0]
	for k := 1; k < len(t.byID); k++ {
		t.idsShared = t.idsShared || t.spans[t.byID[k]].id == t.spans[t.byID[k-1]].id
	}
	for i := int32(len(t.spans)) - 1; i >= 0; i-- {
		if parent := t.parentOf(i); parent == none {
			t.roots = append(t.roots, i)
		} else {
			t.sibling[i], t.firstChild[parent] = t.firstChild[parent], i
		}
	}
	slices.Reverse(t.roots)
}

func resized[T any](values []T, n int) []T { return slices.Grow(values[:0], n)[:n] }

// withID returns the first few spans that have an id.
func (t *tree) withID(id uint64) []int32 {
	const few = 8 // keeps a trace whose spans all have one id from taking quadratic time
	if id == 0 {
		return nil
	}
	from := sort.Search(len(t.byID), func(k int) bool { return t.spans[t.byID[k]].id >= id })
	to := from
	for to < min(from+few, len(t.byID)) && t.spans[t.byID[to]].id == id {
		to++
	}
	return t.byID[from:to]
}

// parentOf allows for Zipkin, where the two sides of a call share an id and the server's side has the children.
func (t *tree) parentOf(i int32) int32 {
	s := &t.spans[i]
	if s.kind != client && t.idsShared {
		for _, twin := range t.withID(s.id) {
			if t.spans[twin].kind == client {
				return twin
			}
		}
	}
	parent := int32(none)
	for _, candidate := range t.withID(s.parent) {
		if candidate != i && (parent == none || t.spans[parent].kind == client && t.spans[candidate].kind != client) {
			parent = candidate
		}
	}
	return parent
}
