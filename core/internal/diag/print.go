package diag

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// WithSnippet returns the diagnostic and its line, safe to print.
func (d Diagnostic) WithSnippet() string { return Printable(d.String()) + d.snippet() }

// snippet returns the place's line, and under it a mark at its columns. A long line is cut to the part
// around the mark.
func (p Place) snippet() string {
	const maxWidth = 120
	if p.Text == "" {
		return ""
	}
	text := []rune(Printable(p.Text))
	column := p.Column
	if skip := column - maxWidth/2; skip > 0 && len(text) > maxWidth && skip < len(text) {
		text = append([]rune("…"), text[skip:]...)
		column = maxWidth/2 + 1
	}
	if len(text) > maxWidth {
		text = append(text[:maxWidth], '…')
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
