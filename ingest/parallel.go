package ingest

import (
	"bytes"
	"errors"
	"runtime"
	"sync"

	"github.com/loadline/loadline/ingest/internal/format"
	"github.com/loadline/loadline/ingest/internal/text"
	"github.com/loadline/loadline/internal/ascii"
	"github.com/loadline/loadline/internal/diag"
)

// maxWorkers is where reading the file, which one worker does at a time, becomes the limit.
const maxWorkers = 12

// A scan parses the chunks of one file side by side and delivers them in order.
// Each worker reads its own chunk, parses it, and waits for its turn to deliver.
type scan struct {
	sink   *sink
	layout *format.Layout

	readLock sync.Mutex
	chunks   *text.Chunker
	taken    int

	turnLock  sync.Mutex
	turnEnded sync.Cond
	delivered int
	lines     int64
	err       error
}

// AddRequests reads every line of the file as a request in the given layout.
func (s *sink) AddRequests(l *format.Layout) error {
	sc := &scan{sink: s, layout: l, chunks: s.file.Chunks(l.Separator)}
	sc.turnEnded.L = &sc.turnLock
	workers := min(runtime.GOMAXPROCS(0)+1, maxWorkers)
	if l.InOrder || s.file.Whole {
		workers = 1
	}
	var others sync.WaitGroup
	for i := 1; i < workers; i++ {
		b := s.batch(i)
		others.Go(func() { sc.work(b) })
	}
	sc.work(s.batch(0))
	others.Wait()
	return sc.err
}

func (sc *scan) work(b *batch) {
	decoder := &appender{Decoder: format.NewDecoder(sc.layout), filter: sc.sink.Filter}
	splitter := sc.layout.NewSplitter()
	for {
		chunk, turn, err := sc.take(&b.text)
		if chunk == nil && err == nil {
			return
		}
		b.reset()
		lines := sc.parse(chunk, turn == 0, splitter, decoder, b)
		if !sc.deliver(b, turn, lines, err) || err != nil {
			return
		}
	}
}

func (sc *scan) take(buffer *[]byte) (chunk []byte, turn int, err error) {
	sc.readLock.Lock()
	defer sc.readLock.Unlock()
	if chunk, err = sc.chunks.Next(buffer); chunk == nil && err == nil {
		return nil, 0, nil
	}
	sc.taken++
	return chunk, sc.taken - 1, err
}

// parse adds a chunk's requests to the batch, and returns the number of its lines.
func (sc *scan) parse(chunk []byte, first bool, split format.Splitter, d *appender, b *batch) (lines int64) {
	var (
		l        = sc.layout
		c        format.Cells
		previous []byte
	)
	for ; first && lines < l.SkipLines; lines++ {
		_, chunk, _ = text.CutRecord(chunk, 0)
	}
	separator := l.Separator
	if separator != 0 && bytes.IndexByte(chunk, '"') < 0 {
		separator = 0 // spares the search for quotes in each line
	}
	for len(chunk) > 0 {
		line, rest, n := text.CutRecord(chunk, separator)
		if len(line) > 0 {
			err := l.SplitLine(split, line, &c)
			if err == nil {
				err = d.decode(&c, b)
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
	b.noteResolution()
	return lines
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

// deliver waits until the earlier chunks are delivered, and reports whether to go on.
func (sc *scan) deliver(b *batch, turn int, lines int64, readErr error) bool {
	sc.turnLock.Lock()
	defer sc.turnLock.Unlock()
	for sc.delivered != turn && sc.err == nil {
		sc.turnEnded.Wait()
	}
	if sc.err == nil {
		sc.err = sc.sink.file.ReadError(readErr, sc.lines+1)
	}
	if sc.err == nil {
		sc.sink.dropStrays(b)
		sc.err = sc.sink.file.Absorb(b.rows, sc.lines)
	}
	if sc.err == nil {
		sc.err = sc.sink.deliver(b, sc.layout)
	}
	sc.delivered++
	sc.lines += lines
	sc.turnEnded.Broadcast()
	return sc.err == nil
}
