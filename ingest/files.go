package ingest

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// A file is one input.
type file struct {
	path     string
	size     int64 // negative where unknown
	inFolder bool  // found in a folder, not asked for by name
}

func (f file) name() string {
	if f.path == "-" {
		return "stdin"
	}
	return f.path
}

// stem returns the file's name without folder, compression, rotation number or type.
func (f file) stem() string {
	name := filepath.Base(f.name())
	for {
		ext := filepath.Ext(name)
		rotation := len(ext) > 1 && len(ext) <= 4 && allDigits([]byte(ext[1:]))
		if ext == name || !rotation && !strings.Contains(" .gz .zst .bz2 .zip .log .txt .csv .tsv .json .jsonl .jtl .xlsx ", " "+ext+" ") {
			return name
		}
		name = strings.TrimSuffix(name, ext)
	}
}

// listFiles expands folders, in the order of their names. Hidden files in them are left out.
func listFiles(paths []string) ([]file, error) {
	if len(paths) == 0 {
		return nil, &Error{Cause: "no log was named", Remedy: "give a file, a folder, or - for standard input"}
	}
	var files []file
	for _, path := range paths {
		found, err := filesAt(path)
		if err != nil {
			return nil, err
		}
		files = append(files, found...)
	}
	return files, nil
}

func filesAt(path string) ([]file, error) {
	if path == "-" {
		return []file{{path: path, size: -1}}, nil
	}
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, systemError(path, err)
	case info.Mode().IsRegular():
		return []file{{path: path, size: info.Size()}}, nil
	case !info.IsDir():
		return []file{{path: path, size: -1}}, nil
	}
	files, err := filesIn(path)
	if err == nil && len(files) == 0 {
		err = &Error{File: path, Cause: "the folder holds no files"}
	}
	return files, err
}

// filesIn follows links to files, as Kubernetes makes them, but not links to folders, which may loop.
func filesIn(folder string) ([]file, error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, systemError(folder, err)
	}
	var files []file
	for _, entry := range entries {
		path := filepath.Join(folder, entry.Name())
		if strings.HasPrefix(entry.Name(), ".") {
			continue
		}
		if entry.IsDir() {
			inner, err := filesIn(path)
			if err != nil {
				return nil, err
			}
			files = append(files, inner...)
		} else if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
			files = append(files, file{path: path, size: info.Size(), inFolder: true})
		}
	}
	return files, nil
}

func systemError(path string, err error) *Error {
	var pathErr *fs.PathError
	if errors.As(err, &pathErr) {
		err = pathErr.Err
	}
	return &Error{File: path, Cause: err.Error(), kind: err}
}

// progress counts the bytes taken from all files, before they are unpacked.
type progress struct {
	read, total int64
	report      func(read, total int64)
}

func newProgress(files []file, report func(read, total int64)) *progress {
	p := &progress{report: report}
	for _, f := range files {
		if f.size < 0 {
			p.total = 0
			break
		}
		p.total += f.size
	}
	return p
}

// A meter reports progress, and remembers a failure of the device
// so that it is not taken for damage to an archive.
type meter struct {
	io.Reader
	progress *progress
	failure  error
}

func (m *meter) Read(p []byte) (int, error) {
	n, err := m.Reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		m.failure = err
	}
	if m.progress.read += int64(n); n > 0 && m.progress.report != nil {
		m.progress.report(m.progress.read, m.progress.total)
	}
	return n, err
}
