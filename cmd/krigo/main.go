// Command krigo runs risk workflows.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/krigo-risk/krigo/core"
	"github.com/krigo-risk/krigo/internal/heap"
	"github.com/krigo-risk/krigo/internal/release"
)

// The exit codes.
const (
	done        = 0
	failed      = 1
	invalid     = 2 // the command line, the workflow or an input
	checkFailed = 3
)

func main() { os.Exit(execute()) }

func execute() int {
	heap.Prepare()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the program at once

	understood := false
	root := &cobra.Command{
		Use:               "krigo",
		Short:             "Derivatives risk at a small part of the cost of full repricing",
		Version:           release.Version,
		SilenceErrors:     true,
		SilenceUsage:      true,
		CompletionOptions: cobra.CompletionOptions{DisableDefaultCmd: true},
		PersistentPreRun:  func(*cobra.Command, []string) { understood = true },
	}
	root.AddCommand(runCommand(), validateCommand(), versionCommand())

	command, err := root.ExecuteContextC(ctx)
	if err == nil {
		return done
	}
	code, problems := failed, []string{err.Error()}
	if input, ok := errors.AsType[*core.InvalidError](err); ok {
		code, problems = invalid, input.Problems
	} else if checks, ok := errors.AsType[checksError](err); ok {
		code, problems = checkFailed, checks
	} else if !understood {
		code, problems = invalid, []string{fmt.Sprintf("%v\nSee %s --help.", err, command.CommandPath())}
	}
	for _, problem := range problems {
		fmt.Fprintln(os.Stderr, "Error:", problem)
	}
	return code
}

// workflowFlags adds the flags of a command that reads a workflow, and returns where they go.
func workflowFlags(command *cobra.Command) *core.Options {
	options := &core.Options{Warn: func(warning string) { command.PrintErrln("Warning:", warning) }}
	flags := command.Flags()
	flags.StringArrayVar(&options.Vars, "var", nil, "set a variable: `NAME=VALUE` (may be repeated)")
	flags.StringArrayVar(&options.VarFiles, "var-file", nil, "set variables from an HCL `FILE` (may be repeated)")
	flags.StringArrayVar(&options.PluginDirs, "plugin-dir", nil, "look for plugins in `DIR` too (may be repeated)")
	command.Args = cobra.MaximumNArgs(1)
	return options
}

func workflowPath(args []string) string {
	if len(args) == 0 {
		return "."
	}
	return args[0]
}
