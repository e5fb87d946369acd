package ingest

import (
	"bytes"
	"cmp"
	"errors"
	"slices"
)

// A rowSplitter splits the rows of a table into cells, which last until its next call.
type rowSplitter struct {
	separator byte
	firstName string // of the header
	row       [][]byte
	unquoted  []byte
}

func (t *table) rowSplitter() *rowSplitter {
	r := &rowSplitter{separator: t.separator}
	if !t.headerless {
		r.firstName = t.candidates[0].name
	}
	return r
}

// cells returns at most limit cells, without their quotes or the spaces round them.
func (r *rowSplitter) cells(line []byte, limit int) [][]byte {
	if r.splitPlain(line) {
		r.row = r.row[:min(len(r.row), limit)]
		return r.row
	}
	row, separator := r.row[:0], r.separator
	r.unquoted = r.unquoted[:0]
	for at := 0; len(row) < limit; at++ {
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
		if n := len(cell); n > 0 && (cell[n-1] <= ' ' || cell[n-1] == 0xa0 || cell[0] <= ' ' || cell[0] == 0xc2) {
			cell = trimCell(cell)
		}
		if row = append(row, cell); at >= len(line) {
			break
		}
	}
	r.row = row
	return row
}

// splitPlain is the fast path, for a line with nothing to unquote or trim. It gives up on any other.
func (r *rowSplitter) splitPlain(line []byte) bool {
	last := len(line) - wordBytes
	if last < 0 || last > maxColumns || r.separator == ' ' {
		return false
	}
	row, start := r.row[:0], 0
	for at := 0; at < len(line); at += wordBytes {
		from := min(at, last) // the last word overlaps the one before
		w := wordAt(line, from)
		ends := w.equal(r.separator)
		if (w.below('"'+1)|w.beyondASCII())&^ends != 0 {
			return false
		}
		for ends >>= 8 * (at - from) & 63; ends != 0; ends &= ends - 1 {
			end := at + ends.first()
			row, start = append(row, line[start:end]), end+1
		}
	}
	r.row = append(row, line[start:])
	return true
}

// trimCell never returns nil, which would mean that the row lacks the cell.
func trimCell(cell []byte) []byte {
	if trimmed := bytes.TrimSpace(bytes.TrimRight(cell, "\x00")); trimmed != nil {
		return trimmed
	}
	return cell[:0]
}

// quoted returns the cell that opens at a quote and the index after it, or nil if it never closes.
func (r *rowSplitter) quoted(line []byte, open int) (cell []byte, end int) {
	length := closingQuote(line[open+1:])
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
func (r *rowSplitter) isNotData(cells [][]byte) bool {
	if first := cells[0]; len(first) > 0 {
		return first[0] > '9' && string(bytes.TrimPrefix(first, []byte("\ufeff"))) == r.firstName && !slices.ContainsFunc(cells[1:], looksLikeTime) ||
			first[0] == '#' && (len(first) == 1 || first[1] == ' ') || first[0] < '0' && isRule(first)
	}
	return !slices.ContainsFunc(cells, func(cell []byte) bool { return len(cell) > 0 && !isRule(cell) })
}

// isRule recognises the lines that Markdown and database clients draw, and psql's count of rows.
func isRule(cell []byte) bool {
	return len(cell) >= 3 && len(bytes.Trim(cell, "-+:")) == 0 || cell[0] == '(' && bytes.HasSuffix(cell, []byte(" rows)"))
}

// A tableSplitter picks a layout's columns from the rows of a table.
type tableSplitter struct {
	*rowSplitter
	places []place
	width  int // of the header
	needed int // cells that a row must have
}

// layout starts the layout of a table of requests.
func (t *table) layout(format string) *layout {
	l := &layout{format: format, separator: t.separator, skipLines: t.skipLines, candidates: t.candidates}
	l.newSplitter = func() splitter { return t.splitter(l) }
	return l
}

// bind gives a field the column with the first of the names that the table has, unless --column chose one.
func (t *table) bind(l *layout, f field, unit float64, names ...string) {
	for _, name := range names {
		if i := t.find(name); i >= 0 && !l.columns[f].chosen {
			_, stated := splitName(t.candidates[i].name)
			l.columns[f] = column{name: t.candidates[i].name, index: i, unit: cmp.Or(stated, unit)}
			return
		}
	}
}

func (t *table) splitter(l *layout) *tableSplitter {
	p := &tableSplitter{rowSplitter: t.rowSplitter(), places: l.places(), width: len(t.candidates)}
	for _, at := range p.places {
		if at.field <= durationField {
			p.needed = max(p.needed, at.position+1)
		}
	}
	if t.separator != ',' || t.headerless {
		p.width = maxColumns
	}
	return p
}

var errTooManyCells = errors.New("the row has more cells than the header, perhaps from a comma without quotes")

func (p *tableSplitter) split(line []byte, c *cells) error {
	row := p.cells(line, p.width+1)
	switch {
	case p.isNotData(row):
		return errNotARow
	case len(row) < p.needed:
		return errCutShort
	case len(row) > p.width && len(row[p.width]) > 0:
		return errTooManyCells
	}
	for _, at := range p.places {
		if at.position < len(row) {
			c[at.field] = row[at.position]
		}
	}
	return nil
}

// cell returns a cell of the last row split, or nil.
func (r *rowSplitter) cell(i int) []byte {
	if i < 0 || i >= len(r.row) {
		return nil
	}
	return r.row[i]
}
