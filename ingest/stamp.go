package ingest

import "math"

// learnStamp decides which end of a request the stamp marks, by --stamp,
// by the format's own rule, by what the rows show, or else by what is usual.
func (l *layout) learnStamp(s *source, rows []cells) {
	l.atEnd = l.stamp == usuallyEnd || l.stamp == alwaysEnd
	if s.Stamp != "" {
		l.atEnd = s.Stamp == "end"
	}
	if s.Stamp != "" || l.stamp == alwaysStart || l.stamp == alwaysEnd || !l.has(stampField) || !l.has(durationField) {
		return
	}
	e := l.stampEvidence(rows)
	reason := ", as the order of the lines shows"
	switch {
	case outweighs(e.backwards, e.backwardsIfStart):
		l.atEnd = false
	case outweighs(e.backwards, e.backwardsIfEnd):
		l.atEnd = true
	case l.format == "apache" && outweighs(e.backwardsIfStart, e.backwards): // Tomcat's lines look the same
		l.atEnd = true
	case outweighs(e.overlapsIfStart, e.overlapsIfEnd), outweighs(e.overlapsIfEnd, e.overlapsIfStart):
		l.atEnd, reason = e.overlapsIfStart > e.overlapsIfEnd, ", since a user's requests would otherwise overlap"
	default:
		reason = ""
	}
	end, other := "start", "end"
	if l.atEnd {
		end, other = other, end
	}
	s.assume("a time stamp marks the %s of its request%s (--stamp %s overrides)", end, reason, other)
}

func outweighs(many, few int) bool { return many >= 5 && many >= 4*few }

// stampEvidence counts what would be odd under each reading of the stamp. Logs are in the order of
// one end of their requests, mostly the last, and a user sends one request at a time.
type stampEvidence struct {
	backwards                        int // stamps that step back
	backwardsIfStart, backwardsIfEnd int // the same for the other end of the requests
	overlapsIfStart, overlapsIfEnd   int
}

func (l *layout) stampEvidence(rows []cells) (e stampEvidence) {
	requests, users, slack := l.timedRows(rows)
	lastOf := map[string]request{}
	for i, r := range requests {
		if i > 0 {
			gap, longer := r.stamp-requests[i-1].stamp, r.duration-requests[i-1].duration
			e.backwards += countIf(gap < -min(slack, 0.5))
			e.backwardsIfStart += countIf(gap+longer < -slack)
			e.backwardsIfEnd += countIf(gap-longer < -slack)
		}
		if last, ok := lastOf[users[i]]; ok && l.has(userField) {
			e.overlapsIfStart += countIf(r.stamp+slack < last.stamp+last.duration)
			e.overlapsIfEnd += countIf(r.stamp-r.duration+slack < last.stamp)
		}
		lastOf[users[i]] = r
	}
	return e
}

// timedRows also returns how far rounding alone can put two times out of order.
func (l *layout) timedRows(rows []cells) (requests []request, users []string, slack float64) {
	d := newDecoder(l)
	var precision step
	for i := range rows {
		var r request
		if d.times(&rows[i], &r) == nil && !math.IsNaN(r.duration) {
			requests, users = append(requests, r), append(users, string(rows[i][userField]))
			precision.observe(r.stamp)
		}
	}
	return requests, users, max(precision.seconds(), 1e-3) + 1e-6
}

func countIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}
