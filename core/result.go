package core

import (
	"bytes"
	"io"
	"time"

	"github.com/krigo-risk/krigo/core/internal/store"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/report"
)

// Result is what a run found.
type Result struct{ report *report.Result }

// ReadResult reads a file that [Result.WriteJSON] wrote, in this version or an earlier one.
// A file past the limits in docs/limits.md is refused before it is loaded.
func ReadResult(path string) (*Result, error) {
	r, err := report.ReadFile(path)
	if err != nil {
		return nil, invalid("cannot read %s: %v", path, err)
	}
	return &Result{r}, nil
}

// WriteJSON writes the whole result as one JSON document.
func (r *Result) WriteJSON(w io.Writer) error { return r.report.WriteJSON(w) }

// WriteText writes a summary for a terminal.
func (r *Result) WriteText(w io.Writer) error { return r.report.WriteText(w) }

// WriteReport writes the report to a file, as one page of HTML. If that fails, an earlier file stays whole.
func (r *Result) WriteReport(path string) error {
	var page bytes.Buffer
	if err := r.report.WriteHTML(&page); err != nil {
		return err
	}
	return store.WriteFiles(map[string][]byte{path: page.Bytes()})
}

// WriteFolder writes result.json, report.html and a CSV for each table, likewise.
func (r *Result) WriteFolder(dir string) error { return r.report.WriteFolder(dir) }

// FromCache reports whether the whole result was taken from the cache, and when the run that computed it began.
func (r *Result) FromCache() (computed time.Time, cached bool) {
	return r.report.Provenance.Started, r.report.Provenance.Recalled != nil
}

// FailedChecks returns a line, safe to print, for each check that failed.
func (r *Result) FailedChecks() (lines []string) {
	for _, c := range r.report.Checks {
		if !c.Passed {
			lines = append(lines, diag.Printable("check."+c.Name+" failed: "+c.Message))
		}
	}
	return lines
}

// Tolerance is how far a number may move: by the greater of an amount, and a share of its size.
type Tolerance struct{ Relative, Absolute float64 }

// WriteDiff writes what moved from this result to another, and which inputs and plugins differ. It
// reports whether any figure moved beyond the tolerance, or any check's outcome changed.
func (r *Result) WriteDiff(w io.Writer, other *Result, tolerance Tolerance) (moved bool, err error) {
	return report.Diff(w, r.report, other.report, report.Tolerance(tolerance))
}
