package core

import (
	"fmt"
	"strings"

	"github.com/krigo-risk/krigo/core/internal/diag"
)

// Problem is an error or a warning about a user's input. Any part of its place may be missing.
type Problem struct {
	File    string `json:"file,omitempty"`
	Line    int    `json:"line,omitempty"`
	Column  int    `json:"column,omitempty"` // in characters, from 1
	Message string `json:"message"`

	diagnostic diag.Diagnostic
}

func newProblem(d diag.Diagnostic) Problem { return Problem{d.File, d.Line, d.Column, d.Message, d} }

// String returns the place and the message on one line, safe to print.
func (p Problem) String() string { return diag.Printable(p.diagnostic.String()) }

// WithSnippet is String with the line at fault below it.
func (p Problem) WithSnippet() string { return p.diagnostic.WithSnippet() }

// InvalidError says that the workflow, or a file that was named, is at fault.
type InvalidError struct{ Problems []Problem }

func newInvalidError(diagnostics ...diag.Diagnostic) error {
	e := &InvalidError{}
	for _, d := range diagnostics {
		e.Problems = append(e.Problems, newProblem(d))
	}
	return e
}

func invalid(format string, args ...any) error {
	return newInvalidError(diag.Diagnostic{Message: fmt.Sprintf(format, args...)})
}

func (e *InvalidError) Error() string {
	var lines []string
	for _, p := range e.Problems {
		lines = append(lines, p.WithSnippet())
	}
	return strings.Join(lines, "\n")
}
