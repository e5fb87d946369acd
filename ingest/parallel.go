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
	"github.com/loadline/loadline/internal/parallel"
)

// maxWorkers is where reading the file, which one worker does at a time, becomes the limit.
const maxWorkers = 12

// mostWaiting is how many parsed chunks, for each worker, may wait for an earlier one or for the caller.
const mostWaiting = 4

// A scan parses the chunks of one file side by side and delivers them in order. Each worker reads its
// own chunk and parses it. Whoever finds the next batch ready delivers it, so that no core waits for its turn.
type scan struct {
	sink   *sink
	layout *format.Layout

	readLock sync.Mutex
	chunks   *text.Chunker
	taken    int

	idle  chan *batch     // those that are neither being filled nor waiting
	ended <-chan struct{} // closed once no more chunks are to be taken
	end   func()

	turnLock   sync.Mutex
	waiting    map[int]*batch // by turn
	delivering bool

	// These belong to whoever is delivering.
	delivered int
	lines     int64
	err       error
}

// AddRequests reads every line of the file as a request in the given layout.
func (s *sink) AddRequests(l *format.Layout) error {
	workers := min(runtime.GOMAXPROCS(0), maxWorkers)
	if l.InOrder || s.file.Whole {
		workers = 1
	}
	sc := &scan{sink: s, layout: l, chunks: s.file.Chunks(l.Separator), waiting: map[int]*batch{}, idle: make(chan *batch, 1+(workers-1)*mostWaiting)}
	ended := make(chan struct{})
	sc.ended, sc.end = ended, sync.OnceFunc(func() { close(ended) })
	for i := range cap(sc.idle) {
		sc.idle <- s.batch(i)
	}
	for len(s.buffers) < workers {
		s.buffers = append(s.buffers, nil)
	}
	parallel.Each(workers, func(i int) { sc.work(&s.buffers[i]) })
	return sc.err
}

func (sc *scan) work(buffer *[]byte) {
	decoder := &appender{Decoder: format.NewDecoder(sc.layout), filter: sc.sink.Filter}
	splitter := sc.layout.NewSplitter()
	defer sc.end() // after a panic too, or the others would wait for this worker's batch
	for {
		var b *batch
		select {
		case b = <-sc.idle:
		case <-sc.ended:
			return
		}
		chunk, turn, err := sc.take(buffer)
		if chunk == nil && err == nil {
			return
		}
		b.reset()
		b.lines, b.readErr = sc.parse(chunk, turn == 0, splitter, decoder, b), err
		sc.handIn(b, turn)
	}
}

// take returns nothing at the end of the file, and after a failure.
func (sc *scan) take(buffer *[]byte) (chunk []byte, turn int, err error) {
	sc.readLock.Lock()
	defer sc.readLock.Unlock()
	select {
	case <-sc.ended:
		return nil, 0, nil
	default:
	}
	if chunk, err = sc.chunks.Next(buffer); chunk == nil && err == nil {
		return nil, 0, nil
	} else if err != nil {
		sc.end()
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
	d.finish(b)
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

// handIn leaves a batch to wait, and delivers all whose turn has come unless another worker is doing so.
func (sc *scan) handIn(b *batch, turn int) {
	sc.turnLock.Lock()
	if sc.waiting[turn] = b; sc.delivering {
		sc.turnLock.Unlock()
		return
	}
	for sc.delivering = true; sc.waiting[sc.delivered] != nil; sc.delivered++ {
		next := sc.waiting[sc.delivered]
		delete(sc.waiting, sc.delivered)
		sc.turnLock.Unlock()
		if sc.err == nil {
			sc.err = sc.deliver(next)
		}
		if sc.err != nil {
			sc.end()
		}
		sc.idle <- next
		sc.turnLock.Lock()
	}
	sc.delivering = false
	sc.turnLock.Unlock()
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
