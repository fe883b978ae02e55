// Package core validates and runs Krigo workflows. It holds no model, product or risk
// formula: those come from plugins, which it starts for each call and ends before returning.
package core

import (
	"context"
	"errors"
	"io"
	"strings"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/engine"
	"github.com/krigo-risk/krigo/core/internal/report"
	"github.com/krigo-risk/krigo/core/internal/workflow"
)

// Options are the inputs of a run besides its workflow. The zero value is ready to use.
type Options struct {
	VarFiles []string // HCL files of NAME = VALUE; a later one overrides an earlier
	Vars     []string // each NAME=VALUE; they override the files

	// PluginDirs are searched after the folder of the running program, and before those on
	// KRIGO_PLUGIN_PATH.
	PluginDirs []string

	// Progress, if set, is given the address of each measure as it starts.
	Progress func(measure string)

	// Warn, if set, is given each warning before the call returns, even if it then fails.
	// The text is safe to print.
	Warn func(warning string)
}

// InvalidError says that the workflow, or a file that it names, is at fault.
type InvalidError struct {
	// Problems each give a place, a cause and perhaps a snippet, and are safe to print.
	Problems []string
}

func (e *InvalidError) Error() string { return strings.Join(e.Problems, "\n") }

// Validate checks the workflow in a file or a folder, and all its inputs, without pricing
// anything. Their faults come together, in an [*InvalidError].
func Validate(ctx context.Context, path string, options Options) error {
	return withEngine(ctx, path, options, func(*engine.Engine) error { return nil })
}

// Run validates a workflow and runs it. A check that fails is no error: see [Result.FailedChecks].
func Run(ctx context.Context, path string, options Options) (*Result, error) {
	progress := options.Progress
	if progress == nil {
		progress = func(string) {}
	}
	var result Result
	err := withEngine(ctx, path, options, func(e *engine.Engine) (err error) {
		result.report, err = e.Run(ctx, progress)
		return err
	})
	if err != nil {
		return nil, err
	}
	return &result, nil
}

func withEngine(ctx context.Context, path string, options Options, use func(*engine.Engine) error) error {
	var diags diag.List
	e, err := engine.Load(ctx, path, workflow.Inputs{VarFiles: options.VarFiles, Vars: options.Vars}, options.PluginDirs, &diags)
	if err == nil {
		defer e.Close()
		err = use(e)
	}
	for _, warning := range diags.Warnings() {
		if options.Warn != nil {
			options.Warn(diag.Printable(warning))
		}
	}
	if _, invalid := errors.AsType[*diag.List](err); invalid {
		return &InvalidError{diags.Errors()}
	}
	return err
}

// Result is what a run found.
type Result struct{ report *report.Result }

// WriteJSON writes the whole result as one JSON document.
func (r *Result) WriteJSON(w io.Writer) error { return r.report.WriteJSON(w) }

// WriteText writes a summary for a terminal.
func (r *Result) WriteText(w io.Writer) error { return r.report.WriteText(w) }

// FailedChecks returns a line, safe to print, for each check that failed.
func (r *Result) FailedChecks() (lines []string) {
	for _, c := range r.report.Checks {
		if !c.Passed {
			lines = append(lines, diag.Printable("check."+c.Name+" failed: "+c.Message))
		}
	}
	return lines
}
