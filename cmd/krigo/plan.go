package main

import (
	"github.com/spf13/cobra"

	"github.com/krigo-risk/krigo/core"
)

func planCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "plan [PATH]",
		Short: "Show what a run would do and what it would cost, without pricing anything",
	}
	options := workflowFlags(command)
	targetFlag(command, options)
	command.RunE = func(command *cobra.Command, args []string) error {
		return core.Plan(command.Context(), command.OutOrStdout(), pathOrHere(args), *options)
	}
	return command
}
