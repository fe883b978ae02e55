// Package diag collects what is wrong with a user's input, and where.
package diag

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// Place is a position in a file. Any part may be missing.
type Place struct {
	File          string
	Line          int
	Column, Width int    // in characters, from 1
	Text          string // the line
	InTable       bool   // in a table of data, where one mistake can repeat in every row
}

func (p Place) String() string {
	if p.Line == 0 {
		return p.File
	}
	return fmt.Sprintf("%s:%d", p.File, p.Line)
}

// Block is where a block and each of its settings stand.
type Block struct {
	Place
	Settings map[string]Place

	// Stated has the settings that are numbers with a unit, such as "80bp". One in a map is NAME["KEY"].
	Stated map[string]bool
}

// Of returns the place of a setting, or that of the block if the setting is not there.
func (b Block) Of(setting string) Place {
	if place, ok := b.Settings[setting]; ok {
		return place
	}
	return b.Place
}

// Diagnostic is one error or warning.
type Diagnostic struct {
	Place
	Message string
}

func (d Diagnostic) String() string {
	if d.File == "" {
		return d.Message
	}
	return d.Place.String() + ": " + d.Message
}

// maxPerTable keeps an error that repeats down a column from burying the others.
const maxPerTable = 20

// List gathers diagnostics. As an error it is all of its errors, with their snippets.
type List struct {
	errors   []Diagnostic
	warnings []Diagnostic
	seen     map[Diagnostic]bool
	perTable map[string]int // errors by file, with those that were left out
	count    int            // of all errors, with repeats
	secrets  []string       // the longest first
}

// Errorf adds an error.
func (l *List) Errorf(at Place, format string, args ...any) {
	l.count++
	if at.InTable && l.perTable[at.File] >= maxPerTable {
		l.perTable[at.File]++
		return
	}
	added := l.add(&l.errors, Diagnostic{at, fmt.Sprintf(format, args...)})
	if added && at.InTable {
		l.perTable[at.File]++
	}
}

// Warnf adds a warning.
func (l *List) Warnf(at Place, format string, args ...any) {
	l.add(&l.warnings, Diagnostic{at, fmt.Sprintf(format, args...)})
}

// add appends a diagnostic unless it has been given before, and reports whether it did.
func (l *List) add(to *[]Diagnostic, d Diagnostic) bool {
	if l.seen == nil {
		l.seen = map[Diagnostic]bool{}
		l.perTable = map[string]int{}
	}
	if l.seen[d] {
		return false
	}
	l.seen[d] = true
	*to = append(*to, d)
	return true
}

// Watch returns a function that reports whether an error has been added since.
func (l *List) Watch() (failed func() bool) {
	before := l.count
	return func() bool { return l.count > before }
}

// Err returns the list if it holds an error, and nil otherwise.
func (l *List) Err() error {
	if l.count == 0 {
		return nil
	}
	return l
}

// Warnings returns the warnings in the order in which they arose.
func (l *List) Warnings() (warnings []Diagnostic) {
	for _, w := range l.warnings {
		warnings = append(warnings, l.scrubbed(w))
	}
	return warnings
}

func (l *List) Error() string {
	var texts []string
	for _, d := range l.Errors() {
		texts = append(texts, d.WithSnippet())
	}
	return strings.Join(texts, "\n")
}

// Errors returns the errors, by file and line.
func (l *List) Errors() (errors []Diagnostic) {
	sorted := slices.Clone(l.errors)
	slices.SortStableFunc(sorted, func(a, b Diagnostic) int {
		return cmp.Or(cmp.Compare(a.File, b.File), a.Line-b.Line, a.Column-b.Column)
	})
	for i, d := range sorted {
		errors = append(errors, l.scrubbed(d))
		lastOfFile := i+1 == len(sorted) || sorted[i+1].File != d.File
		if more := l.perTable[d.File] - maxPerTable; more > 0 && lastOfFile {
			errors = append(errors, Diagnostic{Message: fmt.Sprintf("%s has %d more errors", l.Scrub(d.File), more)})
		}
	}
	return errors
}
