package manual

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
		facts := []string{c.GetDoc()}
		if withPaths {
			facts = append(facts, fmt.Sprintf("Version %s, in %s.", c.GetVersion(), c.Plugin.Path))
		}
		if len(c.GetAbilities()) > 0 {
			facts = append(facts, "Abilities: "+strings.Join(c.GetAbilities(), ", ")+".")
		}
		if c.GetSingleThreaded() {
			facts = append(facts, "It is single-threaded.")
		}
		facts = append(facts, precedenceNotes(h, c)...)
		text.WriteString(strings.TrimSpace(strings.Join(facts, " ")) + "\n")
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
	_, err := io.WriteString(w, diag.PrintableLines(strings.TrimPrefix(text.String(), "\n")))
	return err
}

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

func outputRows(prefix string, fields []*schema.Field) (rows [][]string) {
	for _, f := range fields {
		kind := f.GetType()
		if f.GetUnit() != "" {
			kind = f.GetUnit()
		}
		rows = append(rows, []string{"`" + prefix + f.GetName() + "`", strings.TrimPrefix(f.GetCollection()+" of "+kind, " of "), f.GetDoc()})
		rows = append(rows, outputRows(prefix+f.GetName()+".", f.GetFields())...)
	}
	return rows
}

func typeOf(f *schema.Field) string {
	var text strings.Builder
	text.WriteString(strings.TrimPrefix(f.GetCollection()+" of "+f.GetType(), " of "))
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

// writeTable pads all columns but the last, so that it reads in a terminal too.
func writeTable(text *strings.Builder, header []string, rows [][]string) {
	if len(rows) == 0 {
		return
	}
	rows = append([][]string{header, slices.Repeat([]string{"---"}, len(header))}, rows...)
	widths := make([]int, len(header))
	for _, row := range rows {
		for i, cell := range row[:len(row)-1] {
			widths[i] = min(max(widths[i], utf8.RuneCountInString(cell)), 36)
		}
	}
	text.WriteString("\n")
	for _, row := range rows {
		for i, cell := range row {
			fmt.Fprintf(text, "| %-*s ", widths[i], strings.NewReplacer("|", `\|`, "\n", " ").Replace(cell))
		}
		text.WriteString("|\n")
	}
}
