package format

import (
	"bytes"
	"errors"
	"slices"
	"unicode/utf8"

	"github.com/loadline/loadline/ingest/internal/limit"
	"github.com/loadline/loadline/ingest/internal/text"
	"github.com/loadline/loadline/internal/ascii"
	"github.com/loadline/loadline/internal/column"
	"github.com/loadline/loadline/internal/diag"
)

// A RowSplitter splits the rows of a table into cells, which last until its next call.
type RowSplitter struct {
	Separator byte
	firstName string // of the header
	row       [][]byte
	unquoted  []byte
}

func (t *Table) rowSplitter() *RowSplitter {
	r := &RowSplitter{Separator: t.Separator}
	if !t.Headerless {
		r.firstName = t.Candidates[0].Name
	}
	return r
}

// Cells returns at most limit cells, without their quotes or the spaces round them.
func (r *RowSplitter) Cells(line []byte, limit int) [][]byte {
	row, separator := r.row[:0], r.Separator
	r.unquoted = r.unquoted[:0]
	row, at := appendPlainCells(row, line, separator, limit)
	for ; len(row) < limit; at++ {
		for at < len(line) && line[at] == ' ' {
			at++
		}
		start := at
		var cell []byte
		if at < len(line) && line[at] == '"' {
			cell, at = r.quoted(line, at)
		}
		if i := bytes.IndexByte(line[at:], separator); i >= 0 {
			at += i
		} else {
			at = len(line)
		}
		if cell == nil {
			cell = line[start:at]
		}
		if row = append(row, trimCell(cell)); at >= len(line) {
			break
		}
	}
	r.row = row
	return row
}

// appendPlainCells is the quick part of Cells. It takes those that a separator ends, up to the first with a quote
// or padding, and returns where the next starts.
func appendPlainCells(row [][]byte, line []byte, separator byte, limit int) (_ [][]byte, start int) {
	for at := 0; at+ascii.WordBytes <= len(line) && separator != ' '; at += ascii.WordBytes {
		for marks := ascii.WordAt(line, at).Equal(separator); marks != 0; marks &= marks - 1 {
			end := at + marks.First()
			if len(row) == limit || end > start && (line[start] == '"' || pads(line[start], line[end-1])) {
				return row, start
			}
			row, start = append(row, line[start:end]), end+1
		}
	}
	return row, start
}

// isPadded reports a cell that may have a space at either end, a no-break space included.
func isPadded(cell []byte) bool { return len(cell) > 0 && pads(cell[0], cell[len(cell)-1]) }

// pads starts with what rules out nearly all: both ends lie within printable ASCII.
func pads(first, last byte) bool {
	return (first-'!')|(last-'!')|first|last >= utf8.RuneSelf && (last <= ' ' || last == 0xa0 || first <= ' ' || first == 0xc2)
}

// trimCell never returns nil, which would mean that the row lacks the cell.
func trimCell(cell []byte) []byte {
	if !isPadded(cell) {
		return cell
	}
	if trimmed := bytes.TrimSpace(bytes.TrimRight(cell, "\x00")); trimmed != nil {
		return trimmed
	}
	return cell[:0]
}

// quoted returns the cell that opens at a quote and the index after it, or nil if it never closes.
func (r *RowSplitter) quoted(line []byte, open int) (cell []byte, end int) {
	length := text.ClosingQuote(line[open+1:])
	if length < 0 {
		return nil, open
	}
	cell, end = line[open+1:open+1+length], open+length+2
	if bytes.IndexByte(cell, '"') < 0 {
		return cell, end
	}
	start := len(r.unquoted)
	for i := 0; i < len(cell); i++ {
		if r.unquoted = append(r.unquoted, cell[i]); cell[i] == '"' {
			i++
		}
	}
	return r.unquoted[start:], end
}

// isNotData recognises an empty row, a comment, and the header again, as in files joined end to end.
func (r *RowSplitter) isNotData(cells [][]byte) bool {
	if first := cells[0]; len(first) > 0 {
		return first[0] > '9' && string(bytes.TrimPrefix(first, []byte("\ufeff"))) == r.firstName && !slices.ContainsFunc(cells[1:], column.LooksLikeTime) ||
			first[0] == '#' && (len(first) == 1 || first[1] == ' ') || first[0] < '0' && isRule(first)
	}
	return !slices.ContainsFunc(cells, func(cell []byte) bool { return len(cell) > 0 && !isRule(cell) })
}

// isRule recognises the lines that Markdown and database clients draw, and psql's count of rows.
func isRule(cell []byte) bool {
	return len(cell) >= 3 && len(bytes.Trim(cell, "-+:")) == 0 || cell[0] == '(' && bytes.HasSuffix(cell, []byte(" rows)"))
}

// A TableSplitter picks a layout's columns from the rows of a table.
type TableSplitter struct {
	*RowSplitter
	places []Place
	Width  int // of the header
	needed int // cells that a row must have
}

// Splitter returns a splitter for the layout's columns.
func (t *Table) Splitter(l *Layout) *TableSplitter {
	p := &TableSplitter{RowSplitter: t.rowSplitter(), places: l.Places(), Width: len(t.Candidates)}
	for _, at := range p.places {
		if at.Field <= column.Duration {
			p.needed = max(p.needed, at.Position+1)
		}
	}
	if t.Separator != ',' || t.Headerless {
		p.Width = limit.Columns
	}
	return p
}

var errTooManyCells = errors.New("the row has more cells than the header, perhaps from a comma without quotes")

func (p *TableSplitter) Split(line []byte, c *Cells) error {
	row := p.Cells(line, p.Width+1)
	switch {
	case p.isNotData(row):
		return diag.ErrNotARow
	case len(row) < p.needed:
		return diag.ErrCutShort
	case len(row) > p.Width && len(row[p.Width]) > 0:
		return errTooManyCells
	}
	for _, at := range p.places {
		if at.Position < len(row) {
			c[at.Field] = row[at.Position]
		}
	}
	return nil
}

// Cell returns a cell of the last row split, or nil.
func (p *TableSplitter) Cell(i int) []byte {
	if i < 0 || i >= len(p.row) {
		return nil
	}
	return p.row[i]
}

// A plainSplitter also splits blocks: their rows that are as wide as the header, with nothing to unquote or trim.
type plainSplitter struct {
	*TableSplitter
	steps []ascii.Step // one for each cell
}

// blockSplitter is Splitter for a layout that looks at no cells but its columns.
func (t *Table) blockSplitter(l *Layout) Splitter {
	const widest = 256 // beyond that, a block's columns outgrow the cache
	p, width := t.Splitter(l), len(t.Candidates)
	if t.Separator == ' ' || width > widest || slices.ContainsFunc(p.places, func(at Place) bool { return at.Position >= width }) {
		return p
	}
	later := ascii.StepsTo(string([]byte{t.Separator}), t.Separator, '"')
	return &plainSplitter{p, slices.Concat(ascii.StepsTo("", t.Separator, '"'), slices.Repeat(later, width-1))}
}

func (p *plainSplitter) SplitBlock(b *Block) {
	b.Find(p.steps, p.places)
	chunk, firsts, lasts := b.Text, &b.Values[0], &b.Values[len(p.steps)-1]
	for i, line := range b.Lines[:b.Len] {
		if lasts[i].End < line.End || !ascii.IsDigit(chunk[line.Start]) && !p.isName(b.At(firsts[i])) {
			b.Fits[i] = false
		}
	}
	for _, at := range p.places {
		for i, cell := range b.Values[at.Position][:b.Len] {
			if cell.Start < cell.End && pads(chunk[cell.Start], chunk[cell.End-1]) {
				b.Fits[i] = false
			}
		}
	}
}

// isName reports a first cell that starts with a letter and yet is surely data.
func (p *plainSplitter) isName(first []byte) bool {
	return len(first) > 0 && first[0] >= 'A' && first[0] < utf8.RuneSelf && !isPadded(first) && string(first) != p.firstName
}
