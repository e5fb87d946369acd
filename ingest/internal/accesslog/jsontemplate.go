package accesslog

import (
	"bytes"

	"github.com/loadline/loadline/ingest/internal/format"
	"github.com/loadline/loadline/ingest/internal/text"
	"github.com/loadline/loadline/internal/ascii"
)

// A jsonSplitter also splits blocks: their lines that have the keys of the usual one, in its order, and no escapes.
type jsonSplitter struct {
	*keyedSplitter
	usualLine
}

// A jsonTemplate is the text between the values of a line.
type jsonTemplate struct {
	steps  []ascii.Step
	places []format.Place
	bare   []bareValue
}

// A bareValue has no quotes.
type bareValue struct {
	step   int
	wanted bool
}

func (p *jsonSplitter) Split(line []byte, c *format.Cells) error {
	err := p.keyedSplitter.Split(line, c)
	if err == nil && p.isStale() {
		p.learn(line)
	}
	return err
}

func (p *jsonSplitter) learn(line []byte) {
	const mostSteps = 256 // beyond that, a block's columns outgrow the cache
	if t := p.template(line); len(t.steps) <= mostSteps {
		p.usual = t
	}
}

// template returns that of a line that is a request.
func (p *jsonSplitter) template(line []byte) *jsonTemplate {
	t, fields, from := new(jsonTemplate), p.layout.ByName(), 0
	_ = new(text.JSONScanner).Walk(line, func(key, value []byte) { // it has been walked before
		if string(key) == "logger" { // it decides whether the line is a request, so it must stay as it is
			return
		}
		start := cap(line) - cap(value)
		lead, quoted := string(line[from:start]), line[start-1] == '"'
		field, wanted := fields[string(key)]
		if from = start + len(value); quoted {
			t.steps = append(t.steps, ascii.StepsTo(lead, '"', '\\')...)
		} else {
			t.steps = append(t.steps, ascii.WordStepsTo(lead, ',', '}')...)
			t.bare = append(t.bare, bareValue{len(t.steps) - 1, wanted})
		}
		if !quoted && bytes.HasPrefix(line[from:], []byte("null")) {
			from += len("null")
		}
		if wanted {
			t.places = append(t.places, format.Place{Field: field, Position: len(t.steps) - 1})
		}
	})
	t.steps = append(t.steps, ascii.MarkSteps(string(line[from:]))...)
	return t
}

func (t *jsonTemplate) split(b *format.Block) {
	b.Find(t.steps, t.places)
	for _, bare := range t.bare {
		for i, value := range b.Values[bare.step][:b.Len] {
			if v := b.At(value); len(v) == 0 || v[0] == '{' || v[0] == '[' || bare.wanted && !isItsOwnCell(v) {
				b.Fits[i] = false
			}
		}
	}
	for i, end := range b.Values[len(t.steps)-1][:b.Len] {
		b.Fits[i] = b.Fits[i] && end.Start == b.Lines[i].End
	}
}

// isItsOwnCell reports that a bare value is neither null, whose cell is empty, nor escaped.
func isItsOwnCell(value []byte) bool { return value[0] != 'n' && bytes.IndexByte(value, '\\') < 0 }

// hasTemplates reports that a line's keys alone decide whether it is a request, and that it has all its cells.
func hasTemplates(l *format.Layout) bool {
	_, loggerWanted := l.ByName()["logger"]
	return l.Format != "envoy" && !loggerWanted && !l.Prefixed
}
