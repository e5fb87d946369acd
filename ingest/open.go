package ingest

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"io"
	"os"
	"unicode/utf8"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/loadline/loadline/internal/textfile"
)

// headBytes is how much of a file its format, units and spellings are judged by.
const headBytes = 1 << 20

// open peels compression, workbooks, encodings and container wrapping off a file.
func (r *reading) open(f file) (*source, error) {
	s := &source{reading: r, file: f, name: f.name()}
	s.meter = &meter{Reader: r.Stdin, progress: r.progress}
	if f.path != "-" {
		handle, err := os.Open(f.path)
		if err != nil {
			return nil, systemError(f.path, err)
		}
		s.meter.Reader, s.closers = handle, append(s.closers, handle)
	} else if r.Stdin == nil {
		s.meter.Reader = os.Stdin
	}
	for _, step := range []func() error{s.unpack, s.decode, s.unwrapContainer, s.checkText, s.removeColours} {
		if err := step(); err != nil {
			s.close()
			return nil, locate(err, s.name, 0)
		}
	}
	return s, nil
}

func (s *source) close() {
	for _, c := range s.closers {
		c.Close()
	}
}

func (s *source) unpack() error {
	var in io.Reader = s.meter
	for range 3 { // a download is sometimes compressed twice
		buffered := bufio.NewReaderSize(in, 64<<10)
		magic, _ := buffered.Peek(10)
		if bytes.HasPrefix(magic, []byte("PK\x03\x04")) {
			return s.openWorkbook(buffered)
		}
		unpacked, err := s.decompressor(magic, buffered)
		if err != nil {
			return &Error{Cause: "the archive is cut short or damaged at its start: " + err.Error()}
		}
		if unpacked == nil {
			in = buffered
			break
		}
		in = &archive{Reader: unpacked, source: s}
	}
	return s.setText(in)
}

func (s *source) decompressor(magic []byte, in io.Reader) (io.Reader, error) {
	switch {
	case bytes.HasPrefix(magic, []byte("\x1f\x8b")):
		return gzip.NewReader(in)
	case bytes.HasPrefix(magic, []byte("BZh")) && bytes.HasSuffix(magic, []byte("1AY&SY")):
		return bzip2.NewReader(in), nil
	case bytes.HasPrefix(magic, []byte("\x28\xb5\x2f\xfd")), bytes.HasPrefix(magic, []byte("\x50\x2a\x4d\x18")):
		d, err := zstd.NewReader(in, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(256<<20))
		if err != nil {
			return nil, err
		}
		s.closers = append(s.closers, d.IOReadCloser())
		return d, nil
	}
	return nil, nil
}

// An archive ends quietly where its data is cut or damaged, so that what came before still counts.
type archive struct {
	io.Reader
	source *source
	ended  bool
}

func (a *archive) Read(p []byte) (int, error) {
	if a.ended {
		return 0, io.EOF
	}
	n, err := a.Reader.Read(p)
	if err == nil || errors.Is(err, io.EOF) || a.source.meter.failure != nil {
		return n, err
	}
	a.source.damage, a.ended = err, true
	return n, io.EOF
}

// setText makes in the source's text, and reads its head.
func (s *source) setText(in io.Reader) error {
	var head bytes.Buffer
	if s.file.size >= 0 {
		head.Grow(int(min(s.file.size, headBytes)) + bytes.MinRead)
	}
	n, err := head.ReadFrom(io.LimitReader(in, headBytes))
	if err == nil {
		err = s.meter.failure
	}
	if err != nil {
		return systemError(s.name, err)
	}
	s.head, s.rest, s.whole, s.sampled = head.Bytes(), in, n < headBytes, nil
	if s.whole {
		s.rest = emptyReader()
	}
	return nil
}

// text returns a reader of the whole text. It can be used once.
func (s *source) text() io.Reader { return io.MultiReader(bytes.NewReader(s.head), s.rest) }

func (s *source) decode() error {
	enc := textfile.Wide(s.head)
	if enc == nil && !s.workbook && !bytes.HasPrefix(s.head, []byte(textfile.BOM)) {
		enc = s.encoding
	}
	if enc != nil {
		if err := s.setText(enc.NewDecoder().Reader(s.text())); err != nil {
			return err
		}
	}
	// Rotation by copying and truncating leaves zeros at the start of a log.
	if s.head = bytes.TrimLeft(s.head, textfile.BOM); len(bytes.TrimLeft(s.head, "\x00")) > 0 {
		s.head = bytes.TrimLeft(s.head, "\x00")
	}
	lone := bytes.Count(s.head, []byte("\r")) - bytes.Count(s.head, []byte("\r\n"))
	if 10*lone > bytes.Count(s.head, []byte("\n")) {
		return s.setText(&returnsAsNewlines{Reader: s.text()})
	}
	return nil
}

// returnsAsNewlines reads text whose lines end in a lone carriage return, as Excel for Mac wrote them.
type returnsAsNewlines struct {
	io.Reader
	previous byte
}

func (r *returnsAsNewlines) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	out := p[:0]
	for _, c := range p[:n] {
		if c == '\r' {
			out = append(out, '\n')
		} else if c != '\n' || r.previous != '\r' {
			out = append(out, c)
		}
		r.previous = c
	}
	return len(out), err
}

func (s *source) removeColours() error {
	if !bytes.Contains(s.head, []byte("\x1b[")) {
		return nil
	}
	return s.setText(&colourless{Reader: s.text()})
}

// colourless reads text without a terminal's escapes, such as ESC[36m.
type colourless struct {
	io.Reader
	inEscape bool
}

func (r *colourless) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	out := p[:0]
	for _, c := range p[:n] {
		switch {
		case c == 0x1b:
			r.inEscape = true
		case !r.inEscape || c == '\n':
			out, r.inEscape = append(out, c), false
		case c != '[' && c != ';' && c != '?' && !isDigit(c):
			r.inEscape = false
		}
	}
	return len(out), err
}

func (s *source) checkText() error {
	blank := len(bytes.TrimSpace(s.head)) == 0
	switch {
	case blank && s.damage != nil:
		return &Error{Cause: "the archive is cut short or damaged before its first line: " + s.damage.Error()}
	case blank && s.whole:
		return errEmpty
	case blank:
		return &Error{Cause: "the first MiB of the file is blank", Remedy: "remove the blank lines", kind: errUnrecognised}
	case textfile.IsBinary(s.head):
		return &Error{Cause: textfile.ErrBinary.Error(), Remedy: binaryRemedy(s.head), kind: errUnrecognised}
	case !utf8.Valid(s.headLines()):
		s.assume("text that is not UTF-8 is read as Windows-1252 (--encoding overrides)")
	}
	return nil
}

func binaryRemedy(head []byte) string {
	switch {
	case bytes.HasPrefix(head, []byte("\xd0\xcf\x11\xe0")):
		return "save the workbook as .xlsx, without a password, or as CSV"
	case bytes.HasPrefix(head, []byte("\x96\xd5")), bytes.HasPrefix(head, []byte("\xd5\x96")):
		return "convert sysstat's data with: sadf -d FILE -- -u -d"
	case bytes.HasPrefix(head, []byte("\xfd7zXZ")):
		return "unpack it first, or pipe it in with: xz -dc FILE | loadline analyze -"
	case len(head) > 262 && string(head[257:262]) == "ustar":
		return "unpack the tar archive and name its folder"
	case bytes.Contains(head[:min(len(head), 200)], []byte("Attack")):
		return "convert vegeta's results with: vegeta encode --to csv"
	}
	return "logs may be plain, gzip, zstd, bzip2 or .xlsx; --encoding names an unusual encoding, and --log-format an unusual layout"
}
