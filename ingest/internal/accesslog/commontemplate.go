package accesslog

import (
	"bytes"
	"slices"

	"github.com/loadline/loadline/ingest/internal/format"
	"github.com/loadline/loadline/ingest/internal/text"
	"github.com/loadline/loadline/internal/ascii"
	"github.com/loadline/loadline/internal/column"
)

// A template is the marks and keys of a line in the Common Log Format. Nearly all lines of a log are alike
// in those, and following them is several times as quick as finding the tokens and then the fields among them.
// A line that strays in any way is left to that general way, which gives the same cells.
type template struct {
	steps    []ascii.Step
	places   []format.Place // among the steps, in the order of the line
	bare     []int          // the steps of tokens without key or marks
	whole    bool           // no token may follow the last
	lastFits func([]byte) bool
}

// A slot is what one token holds.
type slot struct {
	field column.Field
	key   string // with its = or :
}

// slotsOf describes the tokens of the line that was last split in the general way. It returns nil
// if one of the fields is missing from it, or shares a token with another.
func (p *commonLog) slotsOf(request int) []slot {
	slots := make([]slot, len(p.tokens))
	slots[request].field, slots[request+1].field = column.URL, column.Status
	for _, at := range p.places {
		i, key := at.position, ""
		if at.key != "" {
			if i = indexOfKey(at.key, p.tokens); i >= 0 {
				key = string(p.tokens[i][:len(at.key)+1])
			}
		} else if i == lastPosition {
			i = len(slots) - 1
		}
		if i < 0 || i >= len(slots) || slots[i].field != column.None || at.field == column.URL || at.field == column.Status {
			return nil
		}
		slots[i] = slot{at.field, key}
	}
	return slots
}

// dateStep follows the one that leads to the date's bracket.
const dateStep = 1

// template returns that of the line that was last split in the general way, or nil.
func (p *commonLog) template(request int) *template {
	slots := p.slotsOf(request)
	if slots == nil || p.lineShape != (lineShape{}) {
		return nil
	}
	t := &template{steps: slices.Concat(ascii.StepsTo("", '[', '['), ascii.StepsTo("[", ']', ']')), whole: len(p.tokens) < p.needed}
	if i := slices.IndexFunc(p.places, func(at place) bool { return at.position == lastPosition && at.key == "" }); i >= 0 {
		t.lastFits = p.places[i].fits
	}
	lead := "]"
	if !slices.ContainsFunc(slots, func(s slot) bool { return s.field == column.Stamp }) {
		t.places = []format.Place{{Field: column.Stamp, Position: dateStep}}
	}
	for i, s := range slots {
		if key, _, found := bytes.Cut(p.tokens[i], []byte(`="`)); found && s.field == column.None && !bytes.ContainsAny(key, `"[,`) {
			s.key = string(key) + "="
		}
		lead += " " + s.key
		switch value := p.tokens[i][len(s.key):]; {
		case bytes.HasPrefix(value, []byte(`"`)):
			if i < request || s.key != "" && s.key[len(s.key)-1] != '=' {
				return nil
			}
			t.steps, lead = append(t.steps, ascii.StepsTo(lead+`"`, '"', '\\')...), `"`
		case bytes.HasPrefix(value, []byte("[")) && s.key == "":
			t.steps, lead = append(t.steps, ascii.StepsTo(lead+"[", ']', ']')...), "]"
		default: // a comma may start a list, and a bracket a longer token
			t.steps, lead = append(t.steps, ascii.WordStepsTo(lead, ',', '[')...), ""
			if s.key == "" {
				t.bare = append(t.bare, len(t.steps)-1)
			}
		}
		if s.field != column.None {
			t.places = append(t.places, format.Place{Field: s.field, Position: len(t.steps) - 1})
		}
	}
	if lead != "" {
		t.steps = append(t.steps, ascii.MarkSteps(lead)...)
	}
	return t
}

// split finds the cells of the lines that fit.
func (t *template) split(b *format.Block) {
	b.Find(t.steps, t.places)
	for _, step := range t.bare {
		for i, token := range b.Values[step][:b.Len] {
			if token.Len() == 0 || b.Text[token.Start] == ':' { // a colon alone joins a list
				b.Fits[i] = false
			}
		}
	}
	ends, dates, statuses := &b.Values[len(t.steps)-1], &b.Values[dateStep], b.Column(column.Status)
	lasts := &b.Values[t.places[len(t.places)-1].Position]
	for i, line := range b.Lines[:b.Len] {
		b.Fits[i] = b.Fits[i] && (ends[i].End == line.End || t.mayEnd(b.Text[:line.End], int(ends[i].End))) &&
			isDate(b.At(dates[i])) && isStatus(b.At(statuses[i])) && (t.lastFits == nil || t.lastFits(b.At(lasts[i])))
	}
}

// mayEnd reports whether the template may end within a line.
func (t *template) mayEnd(line []byte, end int) bool {
	return !t.whole && line[end] == ' ' && !text.ContinuesList(line, end)
}

func isStatus(b []byte) bool {
	return len(b) == 3 && ascii.IsDigit(b[0]) && ascii.IsDigit(b[1]) && ascii.IsDigit(b[2])
}
