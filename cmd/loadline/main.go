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

	_ "github.com/loadline/loadline/cmd/loadline/internal/heap"
	"github.com/loadline/loadline/internal/words"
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
	status := newStatusLine(os.Stderr, isTerminal(os.Stderr))
	stopOnInterrupt(status)
	os.Exit(run(withStatusLine(context.Background(), status), os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	err := guarded(func() error { return dispatch(ctx, newApp(stdin, stdout, stderr), args) })
	switch {
	case err == nil, errors.Is(err, errReaderGone):
		return answered
	case errors.Is(err, errSLOUnmet):
		return sloUnmet
	}
	for line := range strings.SplitSeq(err.Error(), "\n") {
		fmt.Fprintf(stderr, "loadline: %s\n", words.Printable(line))
	}
	return badInput
}

func dispatch(ctx context.Context, app *cli.App, args []string) error {
	call, err := arrange(app, args)
	switch {
	case err != nil:
		return err
	case call.version:
		return show(app.Writer, "loadline "+buildVersion()+"\n")
	case call.warning != nil:
		return show(app.Writer, call.warning.Meaning+" "+call.warning.Remedy+"\n")
	case call.command == nil:
		return show(app.Writer, appHelp(app))
	case call.help:
		return show(app.Writer, commandHelp(call.command))
	}
	return app.RunContext(ctx, append([]string{app.Name, call.command.Name}, call.args...))
}

// newApp leaves help to this package. A command's Description holds its examples, one to a line.
func newApp(stdin io.Reader, stdout, stderr io.Writer) *cli.App {
	app := &cli.App{
		Name:  "loadline",
		Usage: "say how much more a system can carry, from the logs that it already writes",
		Description: `loadline demo
loadline analyze access.log --html report.html
loadline size access.log --for servers --slo 'p99<=300ms' --set load=3x`,
		Commands: []*cli.Command{
			analyzeCommand(), whatifCommand(), sizeCommand(), feasibleCommand(), compareCommand(), boundsCommand(),
			backtestCommand(), fitCommand(), simulateCommand(), queueCommand(), demoCommand(), completionCommand(),
		},
		Reader: stdin, Writer: stdout, ErrWriter: stderr,
		HideHelp:                  true,
		DisableSliceFlagSeparator: true,
		ExitErrHandler:            func(*cli.Context, error) {},
	}
	for _, c := range app.Commands {
		c.HideHelp = true
		c.OnUsageError = func(_ *cli.Context, err error, _ bool) error {
			return fmt.Errorf("%w; see loadline %s --help", err, c.Name)
		}
	}
	return app
}
