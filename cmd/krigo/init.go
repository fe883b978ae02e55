package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/krigo-risk/krigo/internal/scaffold"
)

func initCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "init [DIR]",
		Short: "Write a commented workflow to start from",
		Args:  cobra.MaximumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			if err := scaffold.Workflow(pathOrHere(args)); err != nil {
				return usageError("%v", err)
			}
			next := strings.Join(append([]string{"krigo run"}, args...), " ")
			_, err := fmt.Fprintf(command.OutOrStdout(), "Wrote main.hcl and trades.csv. Next:\n\n    %s\n", next)
			return err
		},
	}
}
