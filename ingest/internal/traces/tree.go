package traces

import (
	"cmp"
	"math/bits"
	"math/rand/v2"
	"runtime"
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
	roots               []int32 // spans with no parent among these
	byID                []int32
	idsShared           bool // by some of the spans
	repeated            int  // spans that were exported twice
}

// A grouping holds a linked list of the spans of each trace, in the order in which the traces first appear.
type grouping struct {
	*spanTable
	heads, next []int32
}

func (table *spanTable) byTrace() grouping {
	g := grouping{spanTable: table, next: make([]int32, table.count)}
	// A table with open addressing, of the number of each trace plus 1. The ids are hashes already,
	// and a map of them takes several times as long.
	slots := make([]int32, 1<<bits.Len(uint(table.runs+table.runs/2)))
	g.heads = make([]int32, 0, table.runs)
	ids, mask := make([]uint64, 0, table.runs), uint64(len(slots)-1)
	scatter := rand.Uint64() | 1 // so that no file can make its ids collide
	slotOf := func(i int32) uint64 { return table.at(i).trace * scatter >> 32 & mask }
	const ahead = 256 // spans whose slots are fetched together, so that their cache misses overlap
	var n, fetched int32
	for i := range int32(table.count) {
		for k := i; i%ahead == 0 && k < min(i+ahead, int32(table.count)); k++ {
			fetched |= slots[slotOf(k)]
		}
		if trace := table.at(i).trace; i == 0 || trace != ids[n] {
			at := slotOf(i)
			for slots[at] != 0 && ids[slots[at]-1] != trace {
				at = (at + 1) & mask
			}
			if slots[at] == 0 {
				g.heads, ids = append(g.heads, none), append(ids, trace)
				slots[at] = int32(len(ids))
			}
			n = slots[at] - 1
		}
		g.next[i], g.heads[n] = g.heads[n], i
	}
	runtime.KeepAlive(fetched)
	return g
}

// A treeBatch holds the trees of some traces.
type treeBatch struct {
	heads []int32
	trees []tree
}

// eachTree passes on each trace in order, while another core links those that follow. It reuses the trees.
func (g grouping) eachTree(use func(*tree)) {
	const workers, batchSpans = 2, 1024
	each := max(1, int(batchSpans*int64(len(g.heads))/int64(g.count)))
	batches := make([]*treeBatch, parallel.JobsFor(workers))
	for i := range batches {
		batches[i] = &treeBatch{trees: make([]tree, each)}
	}
	pipeline := parallel.Pipeline[treeBatch]{
		Take: func(_ int, b *treeBatch) bool {
			n := min(len(g.heads), len(b.trees))
			b.heads, g.heads = g.heads[:n], g.heads[n:]
			return n > 0
		},
		Work: func(_ int, b *treeBatch) {
			for k, i := range b.heads {
				t := &b.trees[k]
				for t.spans = t.spans[:0]; i != none; i = g.next[i] {
					t.spans = append(t.spans, *g.at(i))
				}
				t.link()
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

func (t *tree) link() {
	slices.SortFunc(t.spans, func(a, b span) int {
		if a.start != b.start {
			return cmp.Compare(a.start, b.start)
		}
		return cmp.Or(cmp.Compare(b.duration, a.duration), cmp.Compare(a.id, b.id), cmp.Compare(a.kind, b.kind))
	})
	exported := len(t.spans)
	t.spans = slices.Compact(t.spans)
	t.repeated = exported - len(t.spans)
	t.firstChild, t.sibling, t.roots, t.byID = t.firstChild[:0], t.sibling[:0], t.roots[:0], t.byID[:0]
	for i := range int32(len(t.spans)) {
		t.firstChild, t.sibling, t.byID = append(t.firstChild, none), append(t.sibling, none), append(t.byID, i)
	}
	slices.SortFunc(t.byID, func(a, b int32) int { return cmp.Or(cmp.Compare(t.spans[a].id, t.spans[b].id), cmp.Compare(a, b)) })
	t.idsShared = false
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
