package report

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/valuation"
)

const maxRows = 25

// WriteText writes a summary for a terminal.
func (r *Result) WriteText(w io.Writer) error {
	var sections []string
	if section := r.Provenance.Market.text(); section != "" {
		sections = append(sections, section)
	}
	for _, name := range slices.Sorted(maps.Keys(r.Valuations)) {
		sections = append(sections, r.Valuations[name].text(name))
	}
	for _, name := range slices.SortedFunc(maps.Keys(r.Measures), func(a, b string) int { return r.Measures[a].Position - r.Measures[b].Position }) {
		sections = append(sections, r.Measures[name].text(name))
	}
	var checks []string
	for _, c := range r.Checks {
		outcome := "passed"
		if !c.Passed {
			outcome = "FAILED: " + c.Message
		}
		checks = append(checks, diag.Printable("check."+c.Name+" "+outcome)+"\n")
	}
	if len(checks) > 0 {
		sections = append(sections, strings.Join(checks, ""))
	}
	_, err := io.WriteString(w, strings.Join(sections, "\n"))
	return err
}

func (m Market) text() string {
	if m.History == nil {
		return ""
	}
	lines := []string{fmt.Sprintf("market as of %s: %d series over %s days from %s, %d left out for lack of a price",
		m.AsOf, len(m.History.Columns), grouped(float64(m.History.Days), 0), m.History.From, m.History.DaysLeftOut)}
	readFrom := map[string][]string{}
	for _, name := range slices.Sorted(maps.Keys(m.History.Columns)) {
		if column := m.History.Columns[name]; !strings.EqualFold(column, name) {
			readFrom[column] = append(readFrom[column], name)
		}
	}
	for _, column := range slices.Sorted(maps.Keys(readFrom)) {
		names := readFrom[column]
		if len(names) > 5 {
			names = append(names[:4], count(len(names)-4, "other"))
		}
		lines = append(lines, fmt.Sprintf("  %s from the column %q", strings.Join(names, ", "), column))
	}
	return printable(lines)
}

func (v *Valuation) text(name string) string {
	var pricers []string
	for _, p := range v.Pricers {
		trades := 0
		for _, n := range p.Products {
			trades += n
		}
		pricers = append(pricers, fmt.Sprintf("%s by %s", grouped(float64(trades), 0), p.Name))
	}
	lines := []string{fmt.Sprintf("valuation.%s: %s, %s", name, count(v.Trades, "trade"), strings.Join(pricers, ", "))}
	if v.Proxy != nil {
		groups := map[string][]valuation.GroupFit{} // of all dates
		for _, fit := range v.Proxy.Fits {
			groups[fit.Scenarios] = append(groups[fit.Scenarios], fit.Groups...)
		}
		for _, scenarios := range slices.Sorted(maps.Keys(groups)) {
			lines = append(lines, fmt.Sprintf("  under %s: %s", scenarios, v.Proxy.text(groups[scenarios])))
		}
	}
	return printable(lines)
}

func (p *Proxy) text(groups []valuation.GroupFit) string {
	var fitted, exact int
	var worst float64
	for _, g := range groups {
		if g.Method == valuation.BySurrogate {
			fitted, worst = fitted+1, max(worst, g.RelativeError)
		} else {
			exact++
		}
	}
	var parts []string
	if fitted > 0 {
		parts = append(parts, fmt.Sprintf("%s by %s, largest audited error %.2g%% (tolerance %.3g%%)", count(fitted, "group"), p.Surrogate.Type, 100*worst, 100*p.Tolerance))
	}
	if exact > 0 {
		parts = append(parts, count(exact, "group")+" repriced in full")
	}
	return strings.Join(parts, "; ")
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return grouped(float64(n), 0) + " " + noun
}

func printable(lines []string) string {
	var text strings.Builder
	for _, line := range lines {
		text.WriteString(strings.TrimRight(diag.Printable(line), " ") + "\n")
	}
	return text.String()
}

func (m *Measure) text(name string) string {
	lines := []string{fmt.Sprintf("measure.%s (%s)", name, m.Type)}
	names, values := column{}, column{right: true}
	for _, item := range m.Layout {
		if value, ok := m.Values[item.Name]; ok {
			names.cells = append(names.cells, item.Name)
			values.cells = append(values.cells, format([]any{value}, item.Unit).cells...)
		}
	}
	lines = append(lines, align([]column{names, values})...)
	for _, item := range m.Layout {
		if rows := m.Tables[item.Name]; len(rows) > 0 && !item.Detail {
			lines = append(append(lines, ""), tableLines(item, rows)...)
		}
	}
	return printable(lines)
}

// tableLines shows the first rows, without the columns that are empty in them. A table with
// far more columns than rows is turned on its side, to fit a screen.
func tableLines(table Item, rows []any) []string {
	shown := rows[:min(len(rows), maxRows)]
	var columns []column
	for _, item := range table.Columns {
		cells := make([]any, len(shown))
		for i, row := range shown {
			cells[i] = row.(map[string]any)[item.Name]
		}
		if slices.ContainsFunc(cells, func(cell any) bool { return cell != nil }) {
			c := format(cells, item.Unit)
			c.cells = slices.Insert(c.cells, 0, item.Name)
			columns = append(columns, c)
		}
	}
	lines := align(columns)
	if len(lines) > 0 && width(lines[0]) > 90 && 2*len(rows) <= len(columns) {
		lines = align(transpose(columns))
	}
	if len(rows) > len(shown) {
		lines = append(lines, fmt.Sprintf("  … and %s, which --json gives", count(len(rows)-len(shown), "more row")))
	}
	return lines
}
