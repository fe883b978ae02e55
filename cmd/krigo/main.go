// Command krigo runs risk workflows.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	_ "github.com/krigo-risk/krigo/internal/heap" // for its effect
	"github.com/krigo-risk/krigo/internal/release"
)

func main() { os.Exit(execute()) }

func execute() int {
	stopSignals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		stopSignals = append(stopSignals, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), stopSignals...)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the program at once

	understood := false // cobra runs no command whose flags or arguments are wrong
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
		err = usageError("%v\nSee %s --help.", err, command.CommandPath())
	}
	return printError(err)
}

// group returns a command that only holds others.
func group(name, short string, members ...*cobra.Command) *cobra.Command {
	command := &cobra.Command{Use: name, Short: short, Args: cobra.NoArgs}
	command.RunE = func(command *cobra.Command, _ []string) error { return command.Help() }
	command.AddCommand(members...)
	return command
}
