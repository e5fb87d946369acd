package text

import (
	"bytes"
	"errors"
	"io"
	"slices"

	"github.com/loadline/loadline/ingest/internal/limit"
	"github.com/loadline/loadline/internal/diag"
)

// chunkBytes is small enough to stay in a processor's cache between reading and parsing.
const chunkBytes = 512 << 10

// slack is the room after a chunk, into which the quick paths look as they read words.
const slack = 64

// maxRecordLines bounds the search for the end of a quoted field.
const maxRecordLines = 500

// A Chunker cuts text into runs of whole records. Where it cuts depends on the text alone.
type Chunker struct {
	file    *File
	in      io.Reader
	quoted  bool // a record may hold line ends between quotes
	longest int  // line
	carry   []byte
	ended   bool
}

// Chunks starts cutting the text. The separator is a table's, or 0 for plain lines.
func (f *File) Chunks(separator byte) *Chunker {
	return &Chunker{file: f, in: f.Reader(), quoted: separator != 0, longest: limit.LineBytes}
}

// DocumentChunks starts cutting text that has a whole document on each line.
func (f *File) DocumentChunks() *Chunker {
	return &Chunker{file: f, in: f.Reader(), longest: limit.DocumentBytes}
}

// Next fills the buffer, growing it if need be, and returns a chunk of it, or nil at the end.
func (c *Chunker) Next(buffer *[]byte) ([]byte, error) {
	if err := c.file.Canceled(); err != nil || c.ended {
		return nil, err
	}
	data := append((*buffer)[:0], c.carry...)
	for {
		var err error
		data, err = c.fill(data)
		*buffer = data
		if err != nil {
			c.ended = true
			return nil, err
		}
		if first := bytes.IndexByte(data, '\n'); first > c.longest || first < 0 && len(data) > c.longest {
			c.ended = true
			return nil, lineLongerThan(c.longest)
		}
		if c.ended && c.file.Damage == nil {
			return data, nil
		}
		if end := c.lastBoundary(data); end > 0 || c.ended {
			c.carry = append(c.carry[:0], data[end:]...)
			return data[:end], nil
		}
	}
}

// LineTooLong is the error for a line past the limit.
func LineTooLong() *diag.Error { return lineLongerThan(limit.LineBytes) }

func lineLongerThan(longest int) *diag.Error {
	err := diag.OverLimit(longest, "bytes in one line")
	err.Remedy = "a log has one request on each line; check the file, or give --log-format"
	return err
}

func (c *Chunker) fill(data []byte) ([]byte, error) {
	size := max(chunkBytes, min(len(data), c.longest+1-len(data))) // doubling keeps a long line from being searched often
	if c.file.Whole {
		size = min(size, len(c.file.Head)+1)
	}
	data = slices.Grow(data, size+slack)
	n, err := io.ReadFull(c.in, data[len(data):len(data)+size])
	if c.file.meter.failure != nil {
		return nil, c.file.meter.failure
	}
	if c.ended = errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF); c.ended {
		err = nil
	}
	return data[:len(data)+n], err
}

// lastBoundary returns the end of the last whole record. If quotes do not pair off
// near the end, one was stray, and the end of the last line will do.
func (c *Chunker) lastBoundary(data []byte) int {
	last := bytes.LastIndexByte(data, '\n') + 1
	if !c.quoted {
		return last
	}
	quotes := bytes.Count(data[:last], []byte{'"'})
	for end, tries := last, 0; end > 0 && tries < maxRecordLines; tries++ {
		if quotes%2 == 0 {
			return end
		}
		start := bytes.LastIndexByte(data[:end-1], '\n') + 1
		quotes -= bytes.Count(data[start:end], []byte{'"'})
		end = start
	}
	return last
}

// CutRecord returns the first line without its end. Given a separator, it returns
// several lines where a quoted field runs over them.
func CutRecord(text []byte, separator byte) (record, rest []byte, lines int64) {
	end := bytes.IndexByte(text, '\n')
	if end > 0 && separator == 0 && text[end-1] > ' ' {
		return text[:end], text[end+1:], 1
	}
	if lines = 1; end < 0 {
		end = len(text)
	}
	if separator != 0 && bytes.IndexByte(text[:end], '"') >= 0 {
		end, lines = quotedEnd(text, end, separator)
	}
	record, rest = text[:end], text[min(end+1, len(text)):]
	for len(record) > 0 && (record[len(record)-1] == '\r' || record[len(record)-1] == ' ' || record[len(record)-1] == 0x1a) {
		record = record[:len(record)-1]
	}
	return record, rest, lines
}

func lineEnd(text []byte, from int) int {
	if i := bytes.IndexByte(text[from:], '\n'); i >= 0 {
		return from + i
	}
	return len(text)
}

// quotedEnd extends a record past the end of its first line while a quoted field is open.
// A field that is never properly closed costs only its own line.
func quotedEnd(text []byte, firstEnd int, separator byte) (end int, lines int64) {
	end, lines = firstEnd, 1
	for at := 0; at < end; {
		open := bytes.IndexByte(text[at:end], '"')
		if open < 0 {
			break
		}
		if at += open + 1; at > 1 && text[at-2] != separator {
			continue
		}
		closing := ClosingQuote(text[at:min(len(text), end+64<<10)])
		if closing < 0 {
			return firstEnd, 1
		}
		if at += closing + 1; at > end {
			lines += int64(bytes.Count(text[end:at], []byte{'\n'}))
			end = lineEnd(text, at)
			if lines > maxRecordLines || at < end && text[at] != separator && text[at] != '\r' {
				return firstEnd, 1
			}
		}
	}
	return end, lines
}

// ClosingQuote returns the index of the first quote that is not doubled, or -1.
func ClosingQuote(text []byte) int {
	for at := 0; ; at += 2 {
		i := bytes.IndexByte(text[at:], '"')
		if i < 0 {
			return -1
		}
		if at += i; at+1 == len(text) || text[at+1] != '"' {
			return at
		}
	}
}

// QuotingAt keeps a stray quote in a title from swallowing the header.
func QuotingAt(line, skipLines int64, separator byte) byte {
	if line <= skipLines {
		return 0
	}
	return separator
}
