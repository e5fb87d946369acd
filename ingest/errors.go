package ingest

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/loadline/loadline/internal/textfile"
)

// Limits on input, far above real use. docs/formats.md lists them.
const (
	maxLineBytes     = 1 << 20
	maxJSONDepth     = 100
	maxColumns       = 20_000
	maxStations      = 1000
	maxHosts         = 10_000
	maxSystems       = 10_000
	maxUsers         = 1_000_000
	maxHeld          = 5_000_000 // visits, spans, counter samples or values: what is kept, not streamed
	maxDocumentBytes = 256 << 20 // a workbook, or one item of a JSON document
	maxSeconds       = 1e9       // one duration
)

// An Error says where input went wrong and what to do about it.
type Error struct {
	File   string // empty where an option is at fault
	Line   int64  // counted from 1; 0 where the whole file is meant
	Column string
	Cause  string
	Remedy string

	kind error
}

// Error returns text such as `web.csv:812: column latency: "n/a" is not a number`.
func (e *Error) Error() string {
	var b strings.Builder
	if e.File != "" {
		b.WriteString(textfile.Printable(e.File, 1000))
		if e.Line > 0 {
			fmt.Fprintf(&b, ":%d", e.Line)
		}
		b.WriteString(": ")
	}
	if e.Column != "" {
		fmt.Fprintf(&b, "column %s: ", textfile.Printable(e.Column, 80))
	}
	b.WriteString(e.Cause)
	if e.Remedy != "" {
		b.WriteString("; " + e.Remedy)
	}
	return b.String()
}

// Unwrap returns the system's error, where one is the cause.
func (e *Error) Unwrap() error { return e.kind }

// What a line can be, other than a request or a bad row.
var (
	errForeign   = errors.New("the line is not in the format of the others")
	errIgnored   = errors.New("a row that is not a request")
	errNotARow   = errors.New("a header, comment or blank line")
	errLongLived = errors.New("a long-lived connection")
)

// What a file can be, other than a log.
var (
	errEmpty        = errors.New("the file is empty")
	errUnrecognised = errors.New("the format is not recognised")
)

var errCutShort = errors.New("the line is cut short")

const describeIt = "describe its lines with --log-format, or name its columns with --column FIELD=NAME"

// badValue is the error for one field of one row.
func badValue(column string, value []byte, complaint string) *Error {
	return &Error{Column: column, Cause: quote(value) + " " + complaint}
}

// quote shows input in a message, shortened and made safe for a terminal.
func quote[T string | []byte](text T) string {
	shown := textfile.Printable(string(text[:min(len(text), 1000)]), 160)
	if strings.Contains(shown, `"`) {
		return "`" + shown + "`"
	}
	return strconv.Quote(shown)
}

// locate gives an error the address that it lacks.
func locate(err error, file string, line int64) *Error {
	var known *Error
	if !errors.As(err, &known) {
		return &Error{File: file, Line: line, Cause: err.Error(), kind: err}
	}
	located := *known
	located.File = file
	if located.Line == 0 {
		located.Line = line
	}
	return &located
}

func overLimit(limit int, what string) *Error {
	return &Error{Cause: fmt.Sprintf("more than the limit of %d %s", limit, what)}
}
