package report

import (
	"cmp"
	_ "embed"
	"html/template"
	"io"
	"strings"

	"github.com/loadline/loadline/internal/chart"
)

var (
	//go:embed page.html
	pageLayout string
	//go:embed page.css
	pageStyle string
)

// A highlight is a figure that the page sets in large type.
type highlight struct{ Label, Value, Note string }

// highlight adds a figure, unless it is unknown or the row is full.
func (r *Report) highlight(label, value, note string) {
	const most = 4
	if value != unknown && len(r.highlights) < most {
		r.highlights = append(r.highlights, highlight{label, value, note})
	}
}

// plot adds charts to the page. One that turns out empty is left out.
func (r *Report) plot(charts ...func() chart.Chart) { r.plots = append(r.plots, charts...) }

func ready(c chart.Chart) func() chart.Chart { return func() chart.Chart { return c } }

// A Colophon says how a page was made.
type Colophon struct {
	Version, CommandLine string
	// Gaps say what the page lacks, and why.
	Gaps []string
}

type page struct {
	Colophon
	Command, Headline, Lead string
	Style                   template.CSS
	Highlights              []highlight
	Warnings                []string
	Figures                 []figure
	Tables                  []pageTable
	Facts                   []Fact
}

type figure struct {
	Title, Caption string
	Plot           template.HTML
	Legend         []legendEntry
}

type legendEntry struct {
	Swatch template.HTML
	Name   string
}

type pageTable struct {
	Table
	Long bool
}

// longTable is the number of rows past which a table can be folded away, and may break across printed pages.
const longTable = 30

// WritePage writes the report as one HTML file, which has no scripts and loads nothing.
func (r *Report) WritePage(out io.Writer, made Colophon) error {
	layout, err := template.New("page").Funcs(template.FuncMap{"text": Printable, "typeset": typeset, "indented": indented}).Parse(pageLayout)
	if err != nil {
		return err
	}
	p := page{Colophon: made, Command: r.Command, Style: template.CSS(pageStyle), Highlights: r.highlights, Facts: r.Facts}
	if sentences := r.sentences(); len(sentences) > 0 {
		p.Headline, p.Lead = sentences[0], strings.Join(sentences[1:], " ")
	}
	for _, w := range r.Warnings {
		p.Warnings = append(p.Warnings, sentence(capital(w.Message)))
	}
	for _, plot := range r.plots {
		if c, ok := plot().Drawable(Printable); ok {
			p.Figures = append(p.Figures, newFigure(c))
		}
	}
	for _, t := range r.Tables {
		t.Title = cmp.Or(t.Title, t.Topic)
		p.Tables = append(p.Tables, pageTable{t, len(t.Rows) > longTable})
	}
	return layout.Execute(out, p)
}

// newFigure trusts the markup of package chart, whose back end escapes the text in it.
func newFigure(c chart.Chart) figure {
	f := figure{Title: c.Title, Caption: c.Caption, Plot: template.HTML(c.SVG())}
	for i, s := range c.Series {
		if s.Name != "" {
			f.Legend = append(f.Legend, legendEntry{template.HTML(c.Swatch(i)), s.Name})
		}
	}
	return f
}

func indented(cell string) bool { return strings.HasPrefix(cell, " ") }

// typeset keeps a number on the line of its unit, and sets an SLO's sign as in print.
func typeset(text string) string {
	var kept strings.Builder
	for i, word := range strings.Fields(Printable(text)) {
		if i > 0 && isUnit(word) {
			kept.WriteRune('\u00a0')
		} else if i > 0 {
			kept.WriteByte(' ')
		}
		kept.WriteString(word)
	}
	return strings.ReplaceAll(kept.String(), " <= ", "\u00a0≤\u00a0")
}
