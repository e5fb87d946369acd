package ingest

import (
	"bytes"
	"errors"
	"runtime"

	"github.com/loadline/loadline/ingest/internal/format"
	"github.com/loadline/loadline/ingest/internal/text"
	"github.com/loadline/loadline/internal/ascii"
	"github.com/loadline/loadline/internal/diag"
	"github.com/loadline/loadline/internal/parallel"
)

// maxWorkers is where reading the file, which one worker does at a time, becomes the limit.
const maxWorkers = 12

// A scan parses the chunks of one file side by side and delivers them in order.
type scan struct {
	sink    *sink
	layout  *format.Layout
	chunks  *text.Chunker
	parsers []*parser
	begun   bool  // a chunk has been taken
	lines   int64 // delivered
}

// A parser is what one worker has to itself. It reads its own chunks, which are then in its core's cache.
type parser struct {
	*appender
	splitter format.Splitter
	buffer   *[]byte
	chunk    []byte
	first    bool // in the file
}

// AddRequests reads every line of the file as a request in the given layout.
func (s *sink) AddRequests(l *format.Layout) error {
	workers := min(runtime.GOMAXPROCS(0), maxWorkers)
	if l.InOrder || s.file.Whole {
		workers = 1
	}
	sc := &scan{sink: s, layout: l, chunks: s.file.Chunks(l.Separator)}
	for i := range workers {
		sc.parsers = append(sc.parsers, &parser{appender: &appender{Decoder: format.NewDecoder(l), filter: s.Filter}, splitter: l.NewSplitter(), buffer: &s.buffers[i]})
	}
	jobs := parallel.JobsFor(workers)
	for len(s.batches) < jobs {
		s.batches = append(s.batches, new(batch))
	}
	pipeline := parallel.Pipeline[batch]{Take: sc.take, Work: func(worker int, b *batch) { sc.parsers[worker].parse(b) }, Deliver: sc.deliver}
	return pipeline.Run(workers, s.batches[:jobs])
}

func (sc *scan) take(worker int, b *batch) bool {
	p := sc.parsers[worker]
	p.chunk, b.readErr = sc.chunks.Next(p.buffer)
	p.first, sc.begun = !sc.begun, true
	return p.chunk != nil || b.readErr != nil
}

// parse fills the batch with the chunk's requests.
func (p *parser) parse(b *batch) {
	b.reset()
	var (
		l, chunk = p.Layout, p.chunk
		lines    int64
		c        format.Cells
		previous []byte
	)
	for ; p.first && lines < l.SkipLines; lines++ {
		_, chunk, _ = text.CutRecord(chunk, 0)
	}
	separator := l.Separator
	if separator != 0 && bytes.IndexByte(chunk, '"') < 0 {
		separator = 0 // spares the search for quotes in each line
	}
	for len(chunk) > 0 {
		line, rest, n := text.CutRecord(chunk, separator)
		if len(line) > 0 {
			err := l.SplitLine(p.splitter, line, &c)
			if err == nil {
				err = p.decode(&c, b)
			}
			if err == nil {
				b.rows.Good++
				b.noteJump(lines + 1)
				if b.repeats.note(sameLine(line, previous)); l.Separator == 0 && sameLine(line, l.FirstLine) {
					b.repeats.noteFirstLine(b)
				}
				previous = line
			} else {
				b.rows.Count(judge(l, err, line), lines+1, line)
			}
		}
		chunk, lines = rest, lines+n
	}
	b.lines = lines
	p.finish(b)
}

// sameLine looks at the end first, where lines mostly differ.
func sameLine(a, b []byte) bool {
	last := len(a) - ascii.WordBytes
	return len(a) == len(b) && (last < 0 || ascii.WordAt(a, last) == ascii.WordAt(b, last)) && bytes.Equal(a, b)
}

// judge tells another program's line, which is ordinary, from a line that is damaged.
func judge(l *format.Layout, err error, line []byte) error {
	if errors.Is(err, diag.ErrForeign) && l.Separator == 0 && text.IsChatter(line) {
		return diag.ErrIgnored
	}
	return err
}

func (sc *scan) deliver(b *batch) error {
	if err := sc.sink.file.ReadError(b.readErr, sc.lines+1); err != nil {
		return err
	}
	sc.sink.dropStrays(b)
	if err := sc.sink.file.Absorb(b.rows, sc.lines); err != nil {
		return err
	}
	sc.lines += b.lines
	return sc.sink.deliver(b, sc.layout)
}
