package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/krigo-risk/krigo/core"
	"github.com/krigo-risk/krigo/internal/safejson"
)

func validateCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "validate [PATH]",
		Short: "Check a workflow and its inputs without pricing anything",
	}
	options := workflowFlags(command)
	asJSON := command.Flags().Bool("json", false, "print the errors and the warnings as JSON")
	command.RunE = func(command *cobra.Command, args []string) error {
		if *asJSON {
			return validateAsJSON(command, pathOrHere(args), *options)
		}
		if err := core.Validate(command.Context(), pathOrHere(args), *options); err != nil {
			return err
		}
		_, err := fmt.Fprintln(command.OutOrStdout(), "The workflow is valid.")
		return err
	}
	return command
}

// validation is what validate --json prints. Its lists are never null.
type validation struct {
	FormatVersion int            `json:"format_version"`
	Valid         bool           `json:"valid"`
	Errors        []core.Problem `json:"errors"`
	Warnings      []core.Problem `json:"warnings"`
}

func validateAsJSON(command *cobra.Command, path string, options core.Options) error {
	document := validation{FormatVersion: 1, Errors: []core.Problem{}, Warnings: []core.Problem{}}
	options.Warn = func(p core.Problem) { document.Warnings = append(document.Warnings, p) }
	err := core.Validate(command.Context(), path, options)
	document.Valid = err == nil

	var exit error // it has no message, since the document says it all
	if input, ok := errors.AsType[*core.InvalidError](err); ok {
		document.Errors = input.Problems
		exit = exitError{code: invalid}
	} else if err != nil {
		document.Errors = []core.Problem{{Message: err.Error()}}
		exit = exitError{code: failed}
	}
	return errors.Join(exit, safejson.Write(command.OutOrStdout(), document))
}
