package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/loadline/loadline/internal/suggest"
)

// arrange puts the command first and its flags before its arguments, as the parser needs,
// and refuses unknown commands and flags with a hint.
func arrange(app *cli.App, args []string) ([]string, error) {
	var all []cli.Flag
	var names []string
	for _, c := range app.Commands {
		all, names = append(all, c.Flags...), append(names, c.Name)
	}
	flags, operands := split(args, all)
	if len(operands) == 0 {
		return args, checkFlags(flags, app.Flags, "loadline", "help", "h", "version", "v")
	}
	name, operands := operands[0], operands[1:]
	if name == "help" && len(operands) == 0 {
		return []string{"--help"}, nil
	}
	if name == "help" {
		name, operands, flags = operands[0], nil, [][]string{{"--help"}}
	}
	command := app.Command(name)
	if command == nil {
		return nil, fmt.Errorf("unknown command %q; %s", name, suggest.Among(name, names))
	}
	if slices.ContainsFunc(flags, func(f []string) bool { return flagName(f[0]) == "help" || flagName(f[0]) == "h" }) {
		return []string{name, "--help"}, nil
	}
	err := checkFlags(flags, command.Flags, "loadline "+name)
	return slices.Concat([]string{name}, slices.Concat(flags...), []string{"--"}, operands), err
}

func flagName(arg string) string {
	name, _, _ := strings.Cut(strings.TrimLeft(arg, "-"), "=")
	return name
}

func findFlag(known []cli.Flag, name string) cli.Flag {
	for _, f := range known {
		if slices.Contains(f.Names(), name) {
			return f
		}
	}
	return nil
}

// split separates the flags, each with its value, from the operands.
func split(args []string, known []cli.Flag) (flags [][]string, operands []string) {
	for i := 0; i < len(args); i++ {
		switch arg := args[i]; {
		case arg == "--":
			return flags, append(operands, args[i+1:]...)
		case len(arg) < 2 || arg[0] != '-':
			operands = append(operands, arg)
		case takesValue(findFlag(known, flagName(arg))) && !strings.Contains(arg, "=") && i+1 < len(args):
			flags, i = append(flags, args[i:i+2]), i+1
		default:
			flags = append(flags, args[i:i+1])
		}
	}
	return flags, operands
}

func takesValue(f cli.Flag) bool {
	documented, ok := f.(cli.DocGenerationFlag)
	return ok && documented.TakesValue()
}

func checkFlags(flags [][]string, known []cli.Flag, command string, builtIn ...string) error {
	names := builtIn
	for _, f := range known {
		names = append(names, f.Names()...)
	}
	for _, f := range flags {
		name := flagName(f[0])
		if !slices.Contains(names, name) {
			hint := "see " + command + " --help"
			if closest := suggest.Closest(name, names); closest != "" {
				hint = "did you mean --" + closest + "?"
			}
			return fmt.Errorf("%s has no flag --%s; %s", command, name, hint)
		}
		if len(f) == 1 && takesValue(findFlag(known, name)) && !strings.Contains(f[0], "=") {
			return fmt.Errorf("--%s needs a value; see %s --help", name, command)
		}
	}
	return nil
}
