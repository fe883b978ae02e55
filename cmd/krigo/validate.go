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

func validateAsJSON(command *cobra.Command, path string, options core.Options) error {
	document := struct {
		FormatVersion int            `json:"format_version"`
		Valid         bool           `json:"valid"`
		Errors        []core.Problem `json:"errors"`
		Warnings      []core.Problem `json:"warnings"`
	}{1, true, []core.Problem{}, []core.Problem{}}
	options.Warn = func(p core.Problem) { document.Warnings = append(document.Warnings, p) }
	err := core.Validate(command.Context(), path, options)
	if input, ok := errors.AsType[*core.InvalidError](err); ok {
		document.Valid, document.Errors, err = false, input.Problems, verdict{code: invalid}
	} else if err != nil {
		document.Valid, document.Errors, err = false, []core.Problem{{Message: err.Error()}}, verdict{code: failed}
	}
	return errors.Join(err, safejson.Write(command.OutOrStdout(), document))
}
