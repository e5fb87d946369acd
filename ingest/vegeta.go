package ingest

// vegeta's CSV has no header: start in nanoseconds, status, latency in nanoseconds, bytes out,
// bytes in, error and, in later versions, body, attack, sequence number, method, URL and headers.
// Its JSON is one of the dialects of JSON lines.

func probeVegeta(s *source) (parser, int) {
	t := s.table()
	if !t.headerless || len(t.candidates) < 5 || !t.candidates[0].most(func(v []byte) bool { return len(v) == 19 && allDigits(v) }) {
		return nil, 0
	}
	for _, i := range []int{1, 2, 3, 4, 8} {
		if i < len(t.candidates) && !t.candidates[i].most(allDigits) || !t.candidates[1].most(isVegetaCode) {
			return nil, 0
		}
	}
	l := t.layout("vegeta")
	l.stamp = alwaysStart
	s.applyChoices(t.candidates, &l.columns)
	t.bind(l, stampField, 1e-9, "1")
	t.bind(l, statusField, 0, "2")
	t.bind(l, durationField, 1e-9, "3")
	t.bind(l, urlField, 0, "11")
	l.settleRequestColumns()
	return l, certain
}

func isVegetaCode(v []byte) bool { return looksLikeStatus(v) || string(v) == "0" }
