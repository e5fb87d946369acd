package traces

import "slices"

// adopt finds a place for the spans whose parents are missing, where a span was lost or a proxy wrote none.
// One that has none stays a root, unless it lies within the true root: it is then no request, and is left out.
func (a *assembly) adopt(t *tree) (changed bool) {
	if len(t.roots) == 1 && t.spans[t.roots[0]].parent == 0 {
		return false
	}
	root := int32(none)
	if i := slices.IndexFunc(t.roots, func(i int32) bool { return t.spans[i].parent == 0 }); i >= 0 {
		root = t.roots[i]
	}
	roots := len(t.roots)
	t.roots = slices.DeleteFunc(t.roots, func(i int32) bool {
		if t.spans[i].parent == 0 {
			return false
		}
		parent := a.fosterParent(t, i, root)
		if parent != none {
			t.sibling[i], t.firstChild[parent], t.adopted = t.firstChild[parent], i, append(t.adopted, i)
		}
		return parent != none || root != none && t.spans[root].covers(&t.spans[i])
	})
	return len(t.roots) < roots
}

func (s *span) covers(other *span) bool { return s.start <= other.start && other.end() <= s.end() }

// fosterParent returns the shortest span around an orphan that could have led to it. For a server's span, that is
// a call that nothing answered, or else a span of a service that is known to call it, or else the root.
// For another, it is a span of its own service.
func (a *assembly) fosterParent(t *tree, orphan, root int32) int32 {
	const reach = 64 // earlier spans that are looked at
	s := &t.spans[orphan]
	shortest := func(fits func(i int32, other *span) bool) int32 {
		found := int32(none)
		for i := max(0, orphan-reach); i < orphan; i++ {
			if other := &t.spans[i]; other.covers(s) && fits(i, other) && (found == none || other.duration <= t.spans[found].duration) {
				found = i
			}
		}
		return found
	}
	if !s.kind.receives() {
		return shortest(func(_ int32, other *span) bool {
			return root != none && !other.kind.sends() && other.service == s.service
		})
	}
	unanswered := shortest(func(i int32, other *span) bool {
		answers, known := a.peers[other.callee()]
		return other.kind == client && t.firstChild[i] == none && !other.toStore && other.service != s.service && (!known || answers.service == s.service)
	})
	if unanswered != none || root == none {
		return unanswered
	}
	if caller := shortest(func(_ int32, other *span) bool {
		return !other.kind.sends() && a.calls[[2]name{other.service, s.service}]
	}); caller != none {
		return caller
	}
	if t.spans[root].covers(s) {
		return root
	}
	return none
}
