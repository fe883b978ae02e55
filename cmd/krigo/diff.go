package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/krigo-risk/krigo/core"
)

func diffCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "diff A.json B.json",
		Short: "Show what moved between two results, and which inputs or plugins differ",
		Long: `Show what moved between two results, and which inputs or plugins differ. Timings do not count.

Exit codes: 0 no figure moved beyond the tolerance, 2 a file is no result, 3 some figure or check did.`,
		Args:              cobra.ExactArgs(2),
		ValidArgsFunction: filesEndingIn("json"),
	}
	var tolerance core.Tolerance
	command.Flags().Float64Var(&tolerance.Relative, "tolerance", 1e-9,
		"let a figure move by this `SHARE` of its size: 0.01 is 1%")
	command.Flags().Float64Var(&tolerance.Absolute, "absolute", 0, "or by this `AMOUNT`")
	command.RunE = func(command *cobra.Command, args []string) error {
		if !(tolerance.Relative >= 0 && tolerance.Absolute >= 0) { // which NaN is not
			return usageError("a tolerance must not be negative")
		}
		a, aErr := core.ReadResult(resultPath(args[0]))
		b, bErr := core.ReadResult(resultPath(args[1]))
		if err := errors.Join(aErr, bErr); err != nil {
			return err
		}
		moved, err := a.WriteDiff(command.OutOrStdout(), b, tolerance)
		if moved && err == nil {
			return exitError{code: checkFailed}
		}
		return err
	}
	return command
}
