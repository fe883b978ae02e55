package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/krigo-risk/krigo/core"
)

func fmtCommand() *cobra.Command {
	command := &cobra.Command{Use: "fmt [PATH...]", Short: "Lay out .hcl files in the usual way, and list those that change", ValidArgsFunction: filesEndingIn("hcl")}
	check := command.Flags().Bool("check", false, "change nothing, and exit with 3 if any file would change")
	command.RunE = func(command *cobra.Command, args []string) error {
		if len(args) == 0 {
			args = []string{"."}
		}
		changed, err := core.Format(args, !*check)
		for i := 0; err == nil && i < len(changed); i++ {
			_, err = fmt.Fprintln(command.OutOrStdout(), changed[i])
		}
		if err == nil && *check && len(changed) > 0 {
			return verdict{code: checkFailed}
		}
		return err
	}
	return command
}
