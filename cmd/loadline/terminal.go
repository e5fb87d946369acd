package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	prettytext "github.com/jedib0t/go-pretty/v6/text"
	"github.com/urfave/cli/v2"
	"golang.org/x/term"

	"github.com/loadline/loadline/internal/units"
)

func isTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

// colorAllowed follows https://no-color.org.
func colorAllowed() bool {
	return os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb" && prettytext.ANSICodesSupported
}

// A statusLine shows what long work is doing, on one line that it wipes when the work ends.
// The nil statusLine shows nothing.
type statusLine struct {
	out          io.Writer
	delay, every time.Duration

	mutex sync.Mutex
	doing string
	shown int // columns in use
	timer *time.Timer
}

func newStatusLine(out io.Writer, terminal bool) *statusLine {
	if !terminal {
		return nil
	}
	return &statusLine{out: out, delay: time.Second, every: 200 * time.Millisecond}
}

type statusKey struct{}

func withStatusLine(ctx context.Context, s *statusLine) context.Context {
	return context.WithValue(ctx, statusKey{}, s)
}

func statusOf(c *cli.Context) *statusLine {
	s, _ := c.Context.Value(statusKey{}).(*statusLine)
	return s
}

func (s *statusLine) locked(do func()) {
	if s != nil {
		s.mutex.Lock()
		defer s.mutex.Unlock()
		do()
	}
}

func (s *statusLine) start() {
	began := time.Now()
	draw := func() {
		if s.timer != nil {
			line := fmt.Sprintf("%s (%.0f s)", s.doing, time.Since(began).Seconds())
			s.shown = max(s.shown, len(line))
			fmt.Fprintf(s.out, "\r%-*s", s.shown, line)
			s.timer.Reset(s.every)
		}
	}
	s.locked(func() { s.doing, s.timer = "working", time.AfterFunc(s.delay, func() { s.locked(draw) }) })
}

func (s *statusLine) stop() {
	s.locked(func() {
		if s.timer != nil {
			s.timer.Stop()
		}
		if s.shown > 0 {
			fmt.Fprintf(s.out, "\r%s\r", strings.Repeat(" ", s.shown))
		}
		s.timer, s.shown = nil, 0
	})
}

func (s *statusLine) say(doing string) { s.locked(func() { s.doing = doing }) }

func (s *statusLine) reading(done, total int64) {
	if total > 0 {
		s.say(fmt.Sprintf("reading: %d%%", min(100, 100*done/total)))
	} else {
		s.say(fmt.Sprintf("reading: %s MB", units.Count(done/1e6)))
	}
}

func (s *statusLine) solving(done, total int) {
	switch total {
	case 0:
		s.say(fmt.Sprintf("searching: %s tried", units.Count(done)))
	case 1:
		s.say("solving")
	default:
		s.say(fmt.Sprintf("solving: %s of %s", units.Count(done), units.Count(total)))
	}
}
