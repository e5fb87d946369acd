package ingest

import (
	"bytes"
	"slices"
)

// JMeter's results in CSV, with or without a header.

func probeJMeter(s *source) (parser, int) {
	t := s.table()
	if t.headerless {
		t = withJMeterHeader(t)
	}
	if !t.hasAll("timeStamp", "elapsed") || s.Format != "jmeter" && t.find("label") < 0 && t.find("responseCode") < 0 && t.find("threadName") < 0 {
		return nil, 0
	}
	l := t.layout("jmeter")
	s.applyChoices(t.candidates, &l.columns)
	t.bind(l, stampField, 0, "timeStamp")
	t.bind(l, durationField, 1e-3, "elapsed")
	t.bind(l, classField, 0, "label")
	t.bind(l, statusField, 0, "responseCode")
	t.bind(l, successField, 0, "success")
	t.bind(l, userField, 0, "threadName")
	t.bind(l, usersField, 0, "allThreads")
	t.bind(l, hostField, 0, "Hostname")
	l.settleRequestColumns()
	return jmeterLayout(l, func() sampleSplitter {
		p := &jmeterCSV{tableSplitter: t.splitter(l), message: t.find("responseMessage"), kind: t.find("dataType"),
			url: t.find("URL"), idle: t.find("IdleTime"), count: t.find("SampleCount")}
		p.width = maxColumns
		return p
	}), certain
}

// withJMeterHeader names the columns of a table that has JMeter's default ones.
func withJMeterHeader(t *table) *table {
	isBool := func(v []byte) bool { return bytes.EqualFold(v, []byte("true")) || bytes.EqualFold(v, []byte("false")) }
	success := slices.IndexFunc(t.candidates, func(c candidate) bool { return c.most(isBool) })
	if success != 6 && success != 7 || !t.candidates[1].most(allDigits) {
		return t
	}
	header := []string{"timeStamp", "elapsed", "label", "responseCode", "responseMessage", "threadName", "dataType", "success"}
	switch n := len(t.candidates); {
	case success == 6:
		header = slices.Delete(header, 6, 7)
	case n == 12:
		header = append(header, "bytes", "grpThreads", "allThreads")
	case n == 16:
		header = append(header, "failureMessage", "bytes", "sentBytes", "grpThreads", "allThreads", "Latency", "IdleTime")
	case n == 17:
		header = append(header, "failureMessage", "bytes", "sentBytes", "grpThreads", "allThreads", "URL", "Latency", "IdleTime")
	}
	named := *t
	named.candidates, named.keys = slices.Clone(t.candidates), nil
	for i, name := range header {
		named.candidates[i].name = name
	}
	return &named
}

// sampleFacts is what a JMeter sample says besides its cells.
type sampleFacts struct {
	transaction bool
	idle, count []byte
}

// A sampleSplitter reads samples of either of JMeter's formats.
type sampleSplitter interface {
	splitSample(line []byte, c *cells) (sampleFacts, error)
}

type jmeterCSV struct {
	*tableSplitter
	message, kind, url, idle, count int
	parent                          []byte // the label of the last sample that was not a part of another
	thread                          []byte
}

var transactionMessage = []byte("Number of samples in transaction")

func (p *jmeterCSV) splitSample(line []byte, c *cells) (sampleFacts, error) {
	if err := p.split(line, c); err != nil {
		return sampleFacts{}, err
	}
	message := p.cell(p.message)
	facts := sampleFacts{idle: p.cell(p.idle), count: p.cell(p.count)}
	facts.transaction = bytes.HasPrefix(message, transactionMessage) ||
		len(message) == 0 && len(p.cell(p.kind)) == 0 && string(p.cell(p.url)) == "null"
	if p.isPart(c[classField], c[userField]) {
		return facts, errIgnored
	}
	if p.parent, p.thread = p.parent[:0], append(p.thread[:0], c[userField]...); !facts.transaction {
		p.parent = append(p.parent, c[classField]...)
	}
	return facts, nil
}

// isPart recognises a redirect or an embedded resource: "parent-0" or "parent-0-1", just after its parent.
func (p *jmeterCSV) isPart(label, thread []byte) bool {
	suffix, ok := bytes.CutPrefix(label, p.parent)
	return ok && len(p.parent) > 0 && len(suffix) > 1 && suffix[0] == '-' && len(bytes.Trim(suffix, "-0123456789")) == 0 &&
		(len(thread) == 0 || bytes.Equal(thread, p.thread))
}

// jmeterLayout completes a layout so that a transaction is counted only where its samples are not in the file.
func jmeterLayout(l *layout, newSamples func() sampleSplitter) *layout {
	l.inOrder = true
	l.prepare = func(s *source) error {
		alone, usually, err := lonelyTransactions(s, l, newSamples())
		l.newSplitter = func() splitter {
			samples := newSamples()
			return splitFunc(func(line []byte, c *cells) error {
				facts, err := samples.splitSample(line, c)
				if err == nil && facts.transaction {
					if counts, known := alone[string(c[classField])]; known && !counts || !known && !usually {
						return errIgnored
					}
				}
				return err
			})
		}
		return err
	}
	return l
}

// A jmeterSample is a sample's times, in milliseconds.
type jmeterSample struct {
	label                string
	stamp, elapsed, idle float64
	transaction          bool
}

// covers reports whether a transaction's time includes another sample's, whichever end the stamps mark.
func (t jmeterSample) covers(o jmeterSample) bool {
	const slack = 5
	whole := t.elapsed + t.idle + slack
	return o.stamp >= t.stamp && o.stamp+o.elapsed <= t.stamp+whole && (o.stamp < t.stamp+t.elapsed+t.idle || t.elapsed == 0) ||
		o.stamp <= t.stamp && o.stamp >= t.stamp-slack && o.elapsed <= whole
}

// lonelyTransactions returns, for the label of each transaction in the head, whether
// it stands for samples that were not saved; and whether that is so of most.
func lonelyTransactions(s *source, l *layout, split sampleSplitter) (alone map[string]bool, usually bool, err error) {
	byThread, err := headSamples(s, l, split)
	votes, total := map[string]int{}, 0
	for _, samples := range byThread {
		for i, t := range samples {
			if !t.transaction {
				continue
			}
			vote := 1
			if i > 0 && t.covers(samples[i-1]) || i+1 < len(samples) && t.covers(samples[i+1]) {
				vote = -1
			}
			votes[t.label] += vote
			total += vote
		}
	}
	alone = map[string]bool{}
	for label, n := range votes {
		alone[label] = n > 0
	}
	if total < 0 {
		s.assume("JMeter's transactions are left out, and the samples inside them counted")
	}
	return alone, total > 0, err
}

func headSamples(s *source, l *layout, split sampleSplitter) (map[string][]jmeterSample, error) {
	byThread := map[string][]jmeterSample{}
	for text := s.headLines(); len(text) > 0; {
		var line []byte
		var c cells
		if line, text, _ = cutRecord(text, l.separator); len(line) == 0 {
			continue
		}
		facts, err := split.splitSample(line, &c)
		if err != nil {
			continue
		}
		if count, _ := parseNumber(facts.count, false); count > 1 && !facts.transaction {
			return nil, s.fail("run the test with mode=StrippedBatch, not Statistical", "its rows are totals of several requests")
		}
		sample := jmeterSample{label: string(c[classField]), transaction: facts.transaction}
		var isNumber bool
		if sample.stamp, isNumber = parseNumber(c[stampField], false); !isNumber {
			seconds, _ := parseAnyDate(c[stampField])
			sample.stamp = seconds * 1e3
		}
		sample.elapsed, _ = parseNumber(c[durationField], false)
		sample.idle, _ = parseNumber(facts.idle, false)
		byThread[string(c[userField])] = append(byThread[string(c[userField])], sample)
	}
	return byThread, nil
}
