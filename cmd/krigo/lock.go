package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/krigo-risk/krigo/core"
)

func lockCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "lock [PATH]",
		Short: "Record the plugins that a workflow may run",
		Long: `Write krigo.lock beside a workflow, with the SHA-256 of every plugin on the search path. None is run.
From then on, a run refuses to start if any plugin has changed or is not listed.`,
		Args: cobra.MaximumNArgs(1), ValidArgsFunction: filesEndingIn("hcl"),
	}
	options := pluginFlags(command)
	add := command.Flags().Bool("add", false, "keep the sums that are there, such as those of another platform")
	command.RunE = func(command *cobra.Command, args []string) error {
		path, plugins, err := core.Lock(pathOrHere(args), *add, *options)
		if err == nil {
			_, err = fmt.Fprintln(command.OutOrStdout(), strings.Join(append([]string{path + " admits"}, plugins...), "\n  "))
		}
		return err
	}
	return command
}
