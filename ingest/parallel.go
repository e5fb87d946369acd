package ingest

import (
	"bytes"
	"errors"
	"runtime"
	"sync"
)

// maxWorkers is where reading the file, which one worker does at a time, becomes the limit.
const maxWorkers = 12

// A scan parses the chunks of one file side by side and delivers them in order.
// Each worker reads its own chunk, parses it, and waits for its turn to deliver.
type scan struct {
	source *source
	layout *layout

	readLock sync.Mutex
	chunks   *chunker
	taken    int

	turnLock  sync.Mutex
	turnEnded sync.Cond
	delivered int
	lines     int64
	err       error
}

// scanRequests reads every line of the file as a request in the given layout.
func (s *source) scanRequests(l *layout) error {
	sc := &scan{source: s, layout: l, chunks: s.chunks(l.separator)}
	sc.turnEnded.L = &sc.turnLock
	workers := min(runtime.GOMAXPROCS(0)+1, maxWorkers)
	if l.inOrder || s.whole {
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
	decoder := newDecoder(sc.layout)
	splitter := sc.layout.newSplitter()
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
	if chunk, err = sc.chunks.next(buffer); chunk == nil && err == nil {
		return nil, 0, nil
	}
	sc.taken++
	return chunk, sc.taken - 1, err
}

// parse adds a chunk's requests to the batch, and returns the number of its lines.
func (sc *scan) parse(chunk []byte, first bool, split splitter, d *decoder, b *batch) (lines int64) {
	var (
		l        = sc.layout
		c        cells
		previous []byte
	)
	for ; first && lines < l.skipLines; lines++ {
		_, chunk, _ = cutRecord(chunk, 0)
	}
	separator := l.separator
	if separator != 0 && bytes.IndexByte(chunk, '"') < 0 {
		separator = 0 // spares the search for quotes in each line
	}
	for len(chunk) > 0 {
		line, rest, n := cutRecord(chunk, separator)
		if len(line) > 0 {
			err := l.splitLine(split, line, &c)
			if err == nil {
				err = d.decode(&c, b)
			}
			if err == nil {
				b.tally.good++
				b.noteJump(lines + 1)
				if b.repeats.note(line, previous); l.separator == 0 && bytes.Equal(line, l.firstLine) {
					b.repeats.noteFirstLine(b)
				}
				previous = line
			} else {
				b.tally.count(l.judge(err, line), lines+1, line)
			}
		}
		chunk, lines = rest, lines+n
	}
	return lines
}

// judge tells another program's line, which is ordinary, from a line that is damaged.
func (l *layout) judge(err error, line []byte) error {
	if errors.Is(err, errForeign) && l.separator == 0 && isChatter(line) {
		return errIgnored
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
		sc.err = sc.source.readError(readErr, sc.lines+1)
	}
	if sc.err == nil {
		sc.source.dropStrays(b)
		sc.err = sc.source.absorb(b.tally, sc.lines)
	}
	if sc.err == nil {
		sc.err = sc.source.deliver(b, sc.layout)
	}
	sc.delivered++
	sc.lines += lines
	sc.turnEnded.Broadcast()
	return sc.err == nil
}
