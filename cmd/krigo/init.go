package main

import (
	"fmt"
	"strings"

	"github.com/krigo-risk/krigo/internal/scaffold"

	"github.com/spf13/cobra"
)

func initCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "init [DIR]",
		Short: "Write a commented workflow to start from",
		Args:  cobra.MaximumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			if err := scaffold.Workflow(pathOrHere(args)); err != nil {
				return misuse("%v", err)
			}
			_, err := fmt.Fprintf(command.OutOrStdout(), "Wrote main.hcl and trades.csv. Next:\n\n    %s\n", strings.Join(append([]string{"krigo run"}, args...), " "))
			return err
		},
	}
}
