package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/krigo-risk/krigo/core"
)

func validateCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "validate [PATH]",
		Short: "Check a workflow and its inputs without pricing anything",
	}
	options := workflowFlags(command)
	command.RunE = func(command *cobra.Command, args []string) error {
		if err := core.Validate(command.Context(), workflowPath(args), *options); err != nil {
			return err
		}
		_, err := fmt.Fprintln(command.OutOrStdout(), "The workflow is valid.")
		return err
	}
	return command
}
