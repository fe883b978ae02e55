package reference

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/internal/schema"
)

// Describe writes the reference of some components in Markdown, perhaps with where each was found.
func Describe(w io.Writer, h *host.Host, components []*host.Component, withPaths bool) error {
	var text strings.Builder
	for _, c := range components {
		fmt.Fprintf(&text, "\n## %s \"%s\"\n\n", c.GetKind(), c.GetName())
		text.WriteString(introduction(h, c, withPaths) + "\n")
		writeTable(&text, []string{"setting", "type", "default", "meaning"}, inputRows("", c.GetSettings()))
		for _, product := range c.GetProducts() {
			fmt.Fprintf(&text, "\n### %s, by %s\n", product.GetName(), c.GetName())
			if product.GetIsDefault() && slices.Contains(h.DefaultPricers(product.GetName()), c) {
				text.WriteString("\nIt is offered the trades that no listed pricer takes.\n")
			}
			writeTable(&text, []string{"term", "type", "default", "meaning"}, inputRows("", product.GetTerms()))
		}
		writeTable(&text, []string{"output", "type", "meaning"}, outputRows("", c.GetOutputs()))
	}
	reference := strings.TrimPrefix(text.String(), "\n")
	_, err := io.WriteString(w, diag.PrintableLines(reference))
	return err
}

// introduction returns the paragraph that opens a component's reference.
func introduction(h *host.Host, c *host.Component, withPath bool) string {
	sentences := []string{c.GetDoc()}
	if withPath {
		sentences = append(sentences, fmt.Sprintf("Version %s, in %s.", c.GetVersion(), c.Plugin.Path))
	}
	if len(c.GetAbilities()) > 0 {
		sentences = append(sentences, "Abilities: "+strings.Join(c.GetAbilities(), ", ")+".")
	}
	if c.GetSingleThreaded() {
		sentences = append(sentences, "It is single-threaded.")
	}
	sentences = append(sentences, precedenceNotes(h, c)...)
	return strings.TrimSpace(strings.Join(sentences, " "))
}

// inputRows returns a row for each of some settings or terms, and for those nested in them.
func inputRows(prefix string, fields []*schema.Field) (rows [][]string) {
	for _, f := range fields {
		fallback := "required"
		if f.GetOptional() {
			fallback = strings.Trim(string(f.GetDefaultJson()), `"`)
		}
		rows = append(rows, []string{"`" + prefix + f.GetName() + "`", typeOf(f), fallback, meaning(f)})
		rows = append(rows, inputRows(prefix+f.GetName()+".", f.GetFields())...)
	}
	return rows
}

func meaning(f *schema.Field) string {
	if len(f.GetAliases()) == 0 {
		return f.GetDoc()
	}
	return strings.TrimSpace(f.GetDoc() + " Also called " + strings.Join(f.GetAliases(), ", ") + ".")
}

// outputRows is inputRows for outputs, whose unit says more than their type.
func outputRows(prefix string, fields []*schema.Field) (rows [][]string) {
	for _, f := range fields {
		kind := f.GetType()
		if f.GetUnit() != "" {
			kind = f.GetUnit()
		}
		rows = append(rows, []string{"`" + prefix + f.GetName() + "`", inCollection(f, kind), f.GetDoc()})
		rows = append(rows, outputRows(prefix+f.GetName()+".", f.GetFields())...)
	}
	return rows
}

// inCollection returns a type such as "number", or "list of number" if the field holds several.
func inCollection(f *schema.Field, element string) string {
	if f.GetCollection() == "" {
		return element
	}
	return f.GetCollection() + " of " + element
}

// typeOf returns a field's type with its choices and bounds, as in "number > 0".
func typeOf(f *schema.Field) string {
	var text strings.Builder
	text.WriteString(inCollection(f, f.GetType()))
	if len(f.GetChoices()) > 0 {
		text.WriteString(": " + strings.Join(f.GetChoices(), ", "))
	}
	for _, bound := range []struct {
		sign  string
		value *float64
	}{{">", f.Above}, {"≥", f.Min}, {"<", f.Below}, {"≤", f.Max}} {
		if bound.value != nil {
			fmt.Fprintf(&text, " %s %.12g", bound.sign, *bound.value)
		}
	}
	return text.String()
}

var escapeCell = strings.NewReplacer("|", `\|`, "\n", " ").Replace

// writeTable pads all columns but the last, so that it reads in a terminal too.
func writeTable(text *strings.Builder, header []string, rows [][]string) {
	if len(rows) == 0 {
		return
	}
	const maxPadding = 36 // so that one long cell does not widen every row
	rule := slices.Repeat([]string{"---"}, len(header))
	rows = append([][]string{header, rule}, rows...)
	widths := make([]int, len(header))
	for _, row := range rows {
		for i, cell := range row[:len(row)-1] {
			widths[i] = min(max(widths[i], utf8.RuneCountInString(cell)), maxPadding)
		}
	}
	text.WriteString("\n")
	for _, row := range rows {
		for i, cell := range row {
			fmt.Fprintf(text, "| %-*s ", widths[i], escapeCell(cell))
		}
		text.WriteString("|\n")
	}
}
