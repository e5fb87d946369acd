package format

import (
	"bytes"
	"cmp"

	"github.com/loadline/loadline/ingest/internal/text"
	"github.com/loadline/loadline/internal/ascii"
	"github.com/loadline/loadline/internal/column"
)

// A Block is the next few records of a chunk. Nearly all records of a log are alike, and splitting and decoding
// those a column at a time is several times as quick. One that does not fit is left to SplitLine, which gives the same cells.
type Block struct {
	ascii.Block
	Records ascii.Column // the lines with their prefixes
	// Numbers has each record's first line in the chunk, from 1.
	Numbers [ascii.BlockLines]int64
	// LinesCut counts the lines of the chunk so far, and at is where the next starts.
	LinesCut  int64
	at        int
	separator byte
	places    []Place
	columns   [column.RequestFieldCount]*ascii.Column
}

// A BlockSplitter can also split the usual lines of a block, and clears Fits for the others.
type BlockSplitter interface {
	SplitBlock(b *Block)
}

// Begin starts on a chunk, after so many lines.
func (b *Block) Begin(l *Layout, chunk []byte, skipLines int64) {
	rest := chunk
	for range skipLines {
		_, rest, _ = text.CutRecord(rest, 0)
	}
	b.Text, b.at, b.LinesCut, b.separator = chunk, len(chunk)-len(rest), skipLines, l.Separator
	if b.separator != 0 && bytes.IndexByte(rest, '"') < 0 {
		b.separator = 0 // spares the search for quotes in each line
	}
}

// Next cuts the next records that are not blank, and splits those that it can. It returns false at the chunk's end.
func (b *Block) Next(l *Layout, split Splitter) bool {
	b.cut()
	clear(b.Fits[:])
	if split, ok := split.(BlockSplitter); ok && b.Len > 0 {
		b.Lines = b.Records
		for i := range b.Fits[:b.Len] {
			b.Fits[i] = true
		}
		for i := 0; l.Prefixed && i < b.Len; i++ {
			b.stripPrefix(i)
		}
		split.SplitBlock(b)
	}
	return b.Len > 0
}

func (b *Block) cut() {
	for b.Len = 0; b.Len < ascii.BlockLines && b.at < len(b.Text); {
		record, rest, lines := text.CutRecord(b.Text[b.at:], b.separator)
		if len(record) > 0 {
			b.Records[b.Len], b.Numbers[b.Len] = ascii.Substring{Start: uint32(b.at), End: uint32(b.at + len(record))}, b.LinesCut+1
			b.Len++
		}
		b.at = len(b.Text) - len(rest)
		b.LinesCut += lines
	}
}

func (b *Block) stripPrefix(i int) {
	inner, _ := text.StripPrefix(trimMarks(b.At(b.Records[i])))
	b.Lines[i].Start = b.Lines[i].End - uint32(len(inner))
}

// Find follows the steps, among which the places say where each field is.
func (b *Block) Find(steps []ascii.Step, places []Place) {
	b.Follow(steps)
	b.places = places
	clear(b.columns[:])
	for _, at := range places {
		b.columns[at.Field] = &b.Values[at.Position]
	}
}

var emptyCells ascii.Column

// Column returns a field's cells, which are empty if it has no place.
func (b *Block) Column(f column.Field) *ascii.Column { return cmp.Or(b.columns[f], &emptyCells) }

// Cells gives those of a record that fits.
func (b *Block) Cells(i int, c *Cells) {
	*c = Cells{}
	for _, at := range b.places {
		c[at.Field] = b.At(b.Values[at.Position][i])
	}
}
