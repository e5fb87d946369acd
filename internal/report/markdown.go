package report

import (
	"fmt"
	"io"
	"strings"
)

// markdownEscapes keeps text from a log from becoming markup, HTML or a link.
var markdownEscapes = strings.NewReplacer(
	`\`, `\\`, "`", "\\`", "*", `\*`, "_", `\_`, "[", `\[`, "]", `\]`, "|", `\|`, "~", `\~`, "$", `\$`,
	"<", "&lt;", ">", "&gt;", "&", "&amp;", "://", `\://`,
)

func markdown(text string) string { return markdownEscapes.Replace(Printable(text)) }

func (r *Report) writeMarkdown(out io.Writer, style Style) error {
	var page strings.Builder
	fmt.Fprintf(&page, "**%s**\n", markdown(strings.Join(r.sentences(), " ")))
	if len(r.Facts) > 0 {
		page.WriteByte('\n')
	}
	for _, f := range r.Facts {
		if f.Label == "" {
			fmt.Fprintf(&page, "  - %s\n", markdown(f.Text))
		} else {
			fmt.Fprintf(&page, "- **%s:** %s\n", f.Label, markdown(f.Text))
		}
	}
	for _, t := range r.Tables {
		if !t.Detail || style.Detail {
			t.markdown(&page)
		}
	}
	for _, w := range r.Warnings {
		fmt.Fprintf(&page, "\n> **Warning:** %s\n", markdown(sentence(w.Message)))
	}
	_, err := io.WriteString(out, page.String())
	return err
}

func (t Table) markdown(page *strings.Builder) {
	if t.Title != "" {
		fmt.Fprintf(page, "\n### %s\n", markdown(t.Title))
	}
	page.WriteByte('\n')
	for i, row := range append([][]string{t.Header}, t.Rows...) {
		for _, cell := range row {
			fmt.Fprintf(page, "| %s ", markdown(cell))
		}
		page.WriteString("|\n")
		if i == 0 {
			page.WriteString(strings.Repeat("| --- ", t.Labels) + strings.Repeat("| ---: ", len(row)-t.Labels) + "|\n")
		}
	}
}
