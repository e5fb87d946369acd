package main

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/loadline/loadline/internal/atomicfile"
	"github.com/loadline/loadline/internal/report"
	"github.com/loadline/loadline/internal/suggest"
)

// An answer is a report, and whether the SLOs in it were met.
type answer struct {
	*report.Report
	unmet bool
}

// answering makes a command's action out of the function that finds its answer.
func answering(find func(*cli.Context) (answer, error)) cli.ActionFunc {
	return func(c *cli.Context) error {
		format := strings.ToLower(c.String("format"))
		if !slices.Contains(report.Formats, format) {
			return fmt.Errorf("--format: unknown format %q; %s", format, suggest.Among(format, report.Formats))
		}
		a, err := find(c)
		if err != nil {
			return err
		}
		if err := a.Write(c.App.Writer, c.App.ErrWriter, report.Style{Format: report.Format(format), Detail: c.Bool("detail")}); err != nil {
			return err
		}
		if a.unmet {
			return errSLOUnmet
		}
		return nil
	}
}

// writeFile writes the file that a flag names, whole or not at all, and never over an input.
func writeFile(c *cli.Context, flag string, fill func(io.Writer) error) error {
	path := c.String(flag)
	if path == "" || path == "-" {
		return fmt.Errorf("--%s needs the name of a file", flag)
	}
	if target, err := os.Stat(path); err == nil {
		for _, input := range c.Args().Slice() {
			if info, err := os.Stat(input); err == nil && os.SameFile(info, target) {
				return fmt.Errorf("--%s would overwrite the input %s; choose another name", flag, input)
			}
		}
	}
	return atomicfile.Write(path, fill)
}
