package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/loadline/loadline/internal/atomicfile"
	"github.com/loadline/loadline/internal/report"
	"github.com/loadline/loadline/internal/suggest"
	"github.com/loadline/loadline/plan"
)

// An answer is a report, and whether the SLOs in it were met.
type answer struct {
	*report.Report
	unmet bool
	// outlook, if set, is solved only for a page.
	outlook *outlookQuestion
}

// answering makes a command's action out of the function that finds its answer.
func answering(find func(*cli.Context) (answer, error)) cli.ActionFunc {
	return func(c *cli.Context) error {
		format := strings.ToLower(c.String("format"))
		if !slices.Contains(report.Formats, format) {
			return fmt.Errorf("--format: unknown format %q; %s", format, suggest.Among(format, report.Formats))
		}
		if err := checkOutputs(c); err != nil {
			return err
		}
		a, err := work(c, find)
		if err != nil {
			return err
		}
		style := report.Style{Format: report.Format(format), Detail: c.Bool("detail"), Color: isTerminal(c.App.Writer) && colorAllowed()}
		err = writeError(a.Write(c.App.Writer, c.App.ErrWriter, style))
		if a.unmet && (err == nil || errors.Is(err, errReaderGone)) {
			return errSLOUnmet
		}
		return err
	}
}

// work does all that may take long, with the status line showing.
func work(c *cli.Context, find func(*cli.Context) (answer, error)) (answer, error) {
	statusOf(c).start()
	defer statusOf(c).stop()
	a, err := find(c)
	if err != nil || !c.IsSet("html") {
		return a, err
	}
	var gaps []string
	if a.outlook != nil && a.outlook.source.Model != nil {
		statusOf(c).say("plotting response against load")
		if outlook, err := a.outlook.solve(c.Context, plan.Options{Seed: c.Uint64("seed")}); err == nil {
			a.AddOutlook(outlook)
		} else {
			gaps = append(gaps, "response against load could not be plotted: "+err.Error())
		}
	}
	colophon := report.Colophon{Version: buildVersion(), CommandLine: commandLine(c), Gaps: gaps}
	return a, writeFile(c, "html", func(w io.Writer) error { return a.WritePage(w, colophon) })
}

// commandLine returns a command that gives the same answer, less the flags that only place its output.
func commandLine(c *cli.Context) string {
	words := append([]string{"loadline", c.Command.Name}, c.Args().Slice()...)
	for _, f := range c.Command.Flags {
		name := f.Names()[0]
		switch _, repeats := f.(*cli.StringSliceFlag); {
		case !c.IsSet(name) || takesFile(f) || name == "format":
		case repeats:
			for _, v := range c.StringSlice(name) {
				words = append(words, "--"+name, v)
			}
		case takesValue(f):
			words = append(words, "--"+name, c.String(name))
		case c.Bool(name):
			words = append(words, "--"+name)
		}
	}
	for i, word := range words {
		words[i] = shellQuote(word)
	}
	return strings.Join(words, " ")
}

var bareWord = regexp.MustCompile(`^[\w@%+=:,./-]+$`)

func shellQuote(word string) string {
	if bareWord.MatchString(word) {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}

func show(out io.Writer, text string) error {
	_, err := io.WriteString(out, text)
	return writeError(err)
}

// checkOutputs refuses, before any work is done, a file that cannot or should not be written.
func checkOutputs(c *cli.Context) error {
	taken := map[string]string{}
	for _, f := range c.Command.Flags {
		name := f.Names()[0]
		if !takesFile(f) || !c.IsSet(name) {
			continue
		}
		path := filepath.Clean(c.String(name))
		if other, twice := taken[path]; twice {
			return fmt.Errorf("--%s and --%s both name %s; choose two files", other, name, path)
		}
		if err := checkOutput(c.String(name), c.Args().Slice()); err != nil {
			return fmt.Errorf("--%s %w", name, err)
		}
		taken[path] = name
	}
	return nil
}

func checkOutput(path string, inputs []string) error {
	if path == "" || strings.HasPrefix(path, "-") {
		return errors.New("needs the name of a file")
	}
	if folder, err := os.Stat(filepath.Dir(path)); err != nil || !folder.IsDir() {
		return fmt.Errorf("cannot write %s: there is no folder %s", path, filepath.Dir(path))
	}
	target, err := os.Stat(path)
	if err != nil {
		return nil // it is a new file
	}
	if target.IsDir() {
		return fmt.Errorf("needs the name of a file, and %s is a folder", path)
	}
	for _, input := range inputs {
		if info, err := os.Stat(input); err == nil && os.SameFile(info, target) {
			return fmt.Errorf("would overwrite the input %s; choose another name", input)
		}
	}
	return nil
}

// writeFile writes the file that a flag names, whole or not at all.
func writeFile(c *cli.Context, flag string, fill func(io.Writer) error) error {
	return writeError(atomicfile.Write(c.String(flag), fill))
}
