// Loadline reads the logs that a system already writes and says how much more it can carry, what
// gives way first, and what to change. Run loadline --help for its commands.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/loadline/loadline/internal/report"
)

// The exit statuses.
const (
	answered = 0
	sloUnmet = 1
	badInput = 2
)

// errSLOUnmet follows a report that says so, and only sets the exit status.
var errSLOUnmet = errors.New("the SLO cannot be met")

func main() {
	os.Exit(run(context.Background(), os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	app := newApp(stdin, stdout, stderr)
	args, err := arrange(app, args)
	if err == nil {
		err = app.RunContext(ctx, append([]string{app.Name}, args...))
	}
	switch {
	case err == nil:
		return answered
	case errors.Is(err, errSLOUnmet):
		return sloUnmet
	}
	for line := range strings.SplitSeq(err.Error(), "\n") {
		fmt.Fprintf(stderr, "loadline: %s\n", report.Printable(line))
	}
	return badInput
}

func newApp(stdin io.Reader, stdout, stderr io.Writer) *cli.App {
	app := &cli.App{
		Name:  "loadline",
		Usage: "say how much more a system can carry, from the logs that it already writes",
		Commands: []*cli.Command{
			analyzeCommand(), whatifCommand(), sizeCommand(), feasibleCommand(), compareCommand(),
			boundsCommand(), backtestCommand(), fitCommand(), simulateCommand(), queueCommand(),
		},
		Reader: stdin, Writer: stdout, ErrWriter: stderr,
		DisableSliceFlagSeparator: true,
		ExitErrHandler:            func(*cli.Context, error) {},
	}
	for _, c := range app.Commands {
		c.HideHelpCommand = true
		c.OnUsageError = func(_ *cli.Context, err error, _ bool) error {
			return fmt.Errorf("%w; see loadline %s --help", err, c.Name)
		}
	}
	return app
}
