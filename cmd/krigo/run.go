package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/krigo-risk/krigo/core"
)

// checksError is the checks that failed in a run that was otherwise sound.
type checksError []string

func (e checksError) Error() string { return strings.Join(e, "\n") }

func runCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "run [PATH]",
		Short: "Run the workflow in a file or a folder",
		Long: `Run the workflow in a .hcl file, or in a folder of them: by default, the current one.
Results go to standard output, and messages to standard error.

Exit codes: 0 done, 1 the run failed, 2 the workflow or an input is invalid, 3 a check failed.`,
	}
	options := workflowFlags(command)
	options.Progress = func(measure string) { command.PrintErrln("Running", measure) }
	asJSON := command.Flags().Bool("json", false, "print the whole result as JSON")

	command.RunE = func(command *cobra.Command, args []string) error {
		result, err := core.Run(command.Context(), workflowPath(args), *options)
		if err != nil {
			return err
		}
		write := result.WriteText
		if *asJSON {
			write = result.WriteJSON
		}
		if err := write(command.OutOrStdout()); err != nil {
			return fmt.Errorf("the result could not be written: %w", err)
		}
		if failures := result.FailedChecks(); len(failures) > 0 {
			return checksError(failures)
		}
		return nil
	}
	return command
}
