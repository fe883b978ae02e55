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
		Long: `Write krigo.lock beside a workflow, with the SHA-256 of every plugin on the search path.
From then on, a run refuses to start if any plugin has changed or is not listed.

No plugin is run unless --files is given. That asks each third party's plugin which files it depends on,
such as a C library, and locks those too. A later krigo lock renews their sums without asking again.`,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: filesEndingIn("hcl"),
	}
	options := pluginFlags(command)
	var how core.Locking
	flags := command.Flags()
	flags.BoolVar(&how.Add, "add", false, "keep the sums that are there, such as those of another platform")
	flags.BoolVar(&how.AskForFiles, "files", false, "run the plugins, to learn which files they depend on")
	envFlag(command, &how.Env)

	command.RunE = func(command *cobra.Command, args []string) error {
		locked, err := core.WriteLock(command.Context(), pathOrHere(args), how, *options)
		if err != nil {
			return err
		}
		lines := []string{locked.Path + " admits"}
		for _, plugin := range locked.Plugins {
			lines = append(lines, "  "+plugin)
			for _, file := range locked.Files[plugin] {
				lines = append(lines, fmt.Sprintf("    with %q", file))
			}
		}
		_, err = fmt.Fprintln(command.OutOrStdout(), strings.Join(lines, "\n"))
		return err
	}
	return command
}
