package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/krigo-risk/krigo/core"
)

func fmtCommand() *cobra.Command {
	command := &cobra.Command{
		Use:               "fmt [PATH...]",
		Short:             "Lay out .hcl files in the usual way, and list those that change",
		ValidArgsFunction: filesEndingIn("hcl"),
	}
	check := command.Flags().Bool("check", false, "change nothing, and exit with 3 if any file would change")
	command.RunE = func(command *cobra.Command, args []string) error {
		if len(args) == 0 {
			args = []string{"."}
		}
		changed, err := core.Format(args, !*check)
		if err != nil {
			return err
		}
		for _, path := range changed {
			if _, err := fmt.Fprintln(command.OutOrStdout(), path); err != nil {
				return err
			}
		}
		if *check && len(changed) > 0 {
			return exitError{code: checkFailed}
		}
		return nil
	}
	return command
}
