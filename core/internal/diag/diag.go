// Package diag collects what is wrong with a user's input, and where.
package diag

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Place is a position in a file. Any part may be missing.
type Place struct {
	File          string
	Line          int
	Column, Width int    // in characters, from 1
	Text          string // the line
	InTable       bool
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

// maxPerTable keeps a fault that repeats down a column from burying the others.
const maxPerTable = 20

// List gathers diagnostics. As an error it is all of its errors, with their snippets.
type List struct {
	errors   []Diagnostic
	warnings []Diagnostic
	seen     map[Diagnostic]bool
	perTable map[string]int
	count    int
	secrets  []string // the longest first
}

// Errorf adds an error.
func (l *List) Errorf(at Place, format string, args ...any) {
	l.count++
	if at.InTable && l.perTable[at.File] >= maxPerTable {
		l.perTable[at.File]++
		return
	}
	if l.add(&l.errors, Diagnostic{at, fmt.Sprintf(format, args...)}) && at.InTable {
		l.perTable[at.File]++
	}
}

// Warnf adds a warning.
func (l *List) Warnf(at Place, format string, args ...any) {
	l.add(&l.warnings, Diagnostic{at, fmt.Sprintf(format, args...)})
}

func (l *List) add(to *[]Diagnostic, d Diagnostic) bool {
	if l.seen == nil {
		l.seen, l.perTable = map[Diagnostic]bool{}, map[string]int{}
	}
	if l.seen[d] {
		return false
	}
	l.seen[d], *to = true, append(*to, d)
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
		if more := l.perTable[d.File] - maxPerTable; more > 0 && (i+1 == len(sorted) || sorted[i+1].File != d.File) {
			errors = append(errors, Diagnostic{Message: fmt.Sprintf("%s has %d more errors", l.Scrub(d.File), more)})
		}
	}
	return errors
}

// WithSnippet returns the diagnostic and its line, safe to print.
func (d Diagnostic) WithSnippet() string { return Printable(d.String()) + d.snippet() }

func (p Place) snippet() string {
	const most = 120
	if p.Text == "" {
		return ""
	}
	text, column := []rune(Printable(p.Text)), p.Column
	if skip := column - most/2; skip > 0 && len(text) > most && skip < len(text) {
		text, column = append([]rune("…"), text[skip:]...), most/2+1
	}
	if len(text) > most {
		text = append(text[:most], '…')
	}
	snippet := fmt.Sprintf("\n%6d | %s", p.Line, string(text))
	if column > 0 {
		width := max(1, min(p.Width, len(text)-column+1))
		snippet += fmt.Sprintf("\n%6s | %s%s", "", strings.Repeat(" ", column-1), strings.Repeat("^", width))
	}
	return snippet
}

// Printable replaces what a terminal would obey rather than show, one character for one.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == '\t' || r == '\n':
			return ' '
		case unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r):
			return utf8.RuneError
		}
		return r
	}, text)
}

// PrintableLines is Printable for text that may keep its lines.
func PrintableLines(text string) string {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		lines[i] = Printable(line)
	}
	return strings.Join(lines, "\n")
}
