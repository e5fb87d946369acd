package ingest

import (
	"bytes"
	"html"
	"slices"
)

// JMeter's results in XML. It starts each sample's tag on a line of its own, and often writes
// characters that XML forbids or never closes the document, so the file is read by lines.

func probeJMeterXML(s *source) (parser, int) {
	if s.firstByte() != '<' || !s.headHas("<testResults") {
		return nil, 0
	}
	l := &layout{format: "jmeter"}
	l.set(stampField, "ts", 0)
	l.set(durationField, "t", 1e-3)
	for f, name := range map[field]string{classField: "lb", statusField: "rc", successField: "s", userField: "tn", usersField: "na", hostField: "hn"} {
		if s.headHas(" " + name + `="`) {
			l.set(f, name, 0)
		}
	}
	return jmeterLayout(l, func() sampleSplitter { return &jmeterXML{fields: l.byName()} }), certain
}

type jmeterXML struct {
	fields map[string]field
	open   []bool // for each enclosing sample, whether it is a request and not a transaction
}

func (p *jmeterXML) splitSample(line []byte, c *cells) (facts sampleFacts, err error) {
	line = bytes.TrimSpace(line)
	tag, attributes := cutWord(line)
	closed := bytes.HasSuffix(line, []byte("</httpSample>")) || bytes.HasSuffix(line, []byte("</sample>"))
	if string(tag) != "<httpSample" && string(tag) != "<sample" {
		if closed && len(p.open) > 0 {
			p.open = p.open[:len(p.open)-1]
		}
		return facts, errNotARow
	}
	if !bytes.HasSuffix(line, []byte{'>'}) {
		return facts, errCutShort
	}
	facts = p.readAttributes(attributes, c)
	isPart := slices.Contains(p.open, true)
	if !closed && !bytes.HasSuffix(line, []byte("/>")) && len(p.open) < maxJSONDepth {
		p.open = append(p.open, !facts.transaction)
	}
	if isPart {
		return facts, errIgnored
	}
	return facts, nil
}

func (p *jmeterXML) readAttributes(text []byte, c *cells) (facts sampleFacts) {
	for len(text) > 0 && text[0] != '>' {
		var name, value []byte
		name, text, _ = bytes.Cut(text, []byte(`="`))
		value, text, _ = bytes.Cut(text, []byte{'"'})
		switch name = bytes.TrimSpace(name); string(name) {
		case "rm":
			facts.transaction = bytes.HasPrefix(value, transactionMessage)
		case "it":
			facts.idle = value
		case "sc":
			facts.count = value
		default:
			if bytes.IndexByte(value, '&') >= 0 {
				value = []byte(html.UnescapeString(string(value)))
			}
			c[p.fields[string(name)]] = value
		}
	}
	return facts
}
