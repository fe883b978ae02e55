// Command krigo runs risk workflows.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/krigo-risk/krigo/core"
	_ "github.com/krigo-risk/krigo/internal/heap" // for its effect
	"github.com/krigo-risk/krigo/internal/release"
)

// The exit codes.
const (
	done        = 0
	failed      = 1
	invalid     = 2 // the command line, the workflow or an input
	checkFailed = 3
)

// verdict ends a command that did its work, and found something that a script should know of.
type verdict struct {
	code     int
	messages []string
}

func (v verdict) Error() string { return fmt.Sprint(v.messages) }

func misuse(format string, args ...any) error {
	return verdict{invalid, []string{fmt.Sprintf(format, args...)}}
}

func main() { os.Exit(execute()) }

func execute() int {
	endings := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		endings = append(endings, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), endings...)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the program at once

	understood := false
	root := &cobra.Command{
		Use:              "krigo",
		Short:            "Derivatives risk at a small part of the cost of full repricing",
		Version:          release.Version,
		SilenceErrors:    true,
		SilenceUsage:     true,
		PersistentPreRun: func(*cobra.Command, []string) { understood = true },
	}
	root.AddCommand(
		initCommand(), fmtCommand(), validateCommand(), planCommand(), runCommand(), reportCommand(), diffCommand(),
		pluginCommand(), lockCommand(), cacheCommand(), workerCommand(), versionCommand())

	command, err := root.ExecuteContextC(ctx)
	if err != nil && !understood {
		err = misuse("%v\nSee %s --help.", err, command.CommandPath())
	}
	return complain(err)
}

// complain prints an error and returns its exit code. Of several, the lowest is the gravest.
func complain(err error) (code int) {
	var messages []string
	switch e := err.(type) { //nolint:errorlint // each of some joined errors is told on its own
	case nil:
		return done
	case interface{ Unwrap() []error }:
		code = checkFailed
		for _, err := range e.Unwrap() {
			code = min(code, complain(err))
		}
	case verdict:
		code, messages = e.code, e.messages
	case *core.InvalidError:
		code = invalid
		for _, problem := range e.Problems {
			messages = append(messages, problem.WithSnippet())
		}
	default:
		code, messages = failed, []string{err.Error()}
	}
	for _, message := range messages {
		fmt.Fprintln(os.Stderr, paint(red, "Error:"), message)
	}
	return code
}

// group returns a command that only holds others.
func group(name, short string, members ...*cobra.Command) *cobra.Command {
	command := &cobra.Command{Use: name, Short: short, Args: cobra.NoArgs, RunE: func(command *cobra.Command, _ []string) error { return command.Help() }}
	command.AddCommand(members...)
	return command
}
