package ingest

import (
	"bytes"
	"errors"
	"math"
	"runtime"

	"github.com/loadline/loadline/ingest/internal/format"
	"github.com/loadline/loadline/ingest/internal/text"
	"github.com/loadline/loadline/internal/ascii"
	"github.com/loadline/loadline/internal/diag"
	"github.com/loadline/loadline/internal/numeric"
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
	block    format.Block
	cells    format.Cells
	previous ascii.Substring // the last good record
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
	block, byColumns := &p.block, p.ByColumns() && p.filter == nil
	block.Begin(p.Layout, p.chunk, int64(numeric.OneIf(p.first))*p.SkipLines)
	for block.Next(p.Layout, p.splitter) {
		if byColumns && block.Fitting() > 0 {
			p.DecodeColumns(block, &p.decoded)
		}
		for i := 0; i < block.Len; {
			end := i
			for byColumns && end < block.Len && block.Fits[end] {
				end++
			}
			if end > i {
				p.appendRows(block, i, end, b)
				p.noteRows(i, end, b)
			}
			if end < block.Len {
				p.parseRow(end, b)
			}
			i = end + 1
		}
	}
	b.lines = block.LinesCut
	p.finish(b)
}

// parseRow reads one record of the block by itself.
func (p *parser) parseRow(i int, b *batch) {
	var err error
	line, c := p.block.At(p.block.Records[i]), &p.cells
	if p.block.Fits[i] {
		p.block.Cells(i, c)
		err = p.CheckMarker(c)
	} else {
		err = p.SplitLine(p.splitter, line, c)
	}
	if err == nil {
		err = p.decode(c, b)
	}
	if err != nil {
		b.rows.Count(judge(p.Layout, err, line), p.block.Numbers[i], line)
		return
	}
	p.noteRows(i, i+1, b)
}

// noteRows counts the records of the block that have just become the batch's last requests,
// and looks among them for jumps in time and for lines that were logged twice.
func (p *parser) noteRows(from, to int, b *batch) {
	block, before := &p.block, b.Len()-to
	for i := from; i < to; i++ {
		n, gap := before+i, math.Inf(1)
		if n > 0 {
			gap = b.Arrival[n] - b.Arrival[n-1]
		}
		if gap != 0 && gap >= -reordering && gap <= farSeconds && b.repeats.run == 0 {
			continue
		}
		if math.Abs(gap) > farSeconds {
			b.jumps = append(b.jumps, jump{n, block.Numbers[i]})
		}
		if i > from {
			p.previous = block.Records[i-1]
		}
		b.repeats.note(gap == 0 && bytes.Equal(block.At(block.Records[i]), block.At(p.previous)))
		if gap < -reordering && p.Separator == 0 && bytes.Equal(block.At(block.Records[i]), p.FirstLine) {
			b.repeats.noteFirstLine(b, n)
		}
	}
	p.previous, b.repeats.lines = block.Records[to-1], b.repeats.lines+int64(to-from)
	b.rows.Good += int64(to - from)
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
