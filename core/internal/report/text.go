package report

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/mitchellh/go-wordwrap"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/valuation"
)

// A table in the terminal is cut to so many rows, and folded at so many columns.
const maxRows, maxWidth = 16, 120

// WriteText writes a summary for a terminal.
func (r *Result) WriteText(w io.Writer) error {
	var sections []string
	if len(r.Data) > 0 {
		sections = append(sections, r.dataText())
	}
	if section := r.Provenance.Market.text(); section != "" {
		sections = append(sections, section)
	}
	sections = append(sections, thirdPartySections(r.Provenance.Plugins)...)
	for _, name := range slices.Sorted(maps.Keys(r.Valuations)) {
		sections = append(sections, r.Valuations[name].text(name))
	}
	for _, name := range r.measureNames() {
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
	if r.Partial {
		lines := []string{"PARTIAL RESULT. These gave nothing:"}
		for _, f := range r.Failures {
			lines = append(lines, "  "+f.Name)
		}
		sections = append(sections, printable(lines))
	}
	_, err := io.WriteString(w, strings.Join(sections, "\n"))
	return err
}

func (m Market) text() string {
	if m.History == nil {
		return ""
	}
	lines := []string{fmt.Sprintf("market as of %s: %d series over %s days from %s, %d left out for lack of a price",
		m.AsOf, len(m.History.Columns), whole(m.History.Days), m.History.From, m.History.DaysLeftOut)}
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
	if len(m.History.SpotColumns) > 0 {
		lines = append(lines, "  spots from the traded close, and returns from the adjusted one")
	}
	if m.History.DaysPerYear > 252 {
		lines = append(lines, fmt.Sprintf("  %g days a year, as it has more than five a week", m.History.DaysPerYear))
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
		pricers = append(pricers, fmt.Sprintf("%s by %s", whole(trades), p.Name))
	}
	lines := []string{fmt.Sprintf("valuation.%s: %s, %s", name, count(v.Trades, "trade"), strings.Join(pricers, ", "))}
	if v.Proxy != nil {
		for _, summary := range v.Proxy.Summaries() {
			lines = append(lines, "  "+summary)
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
		parts = append(parts, fmt.Sprintf("%s by %s, largest audited error %.2g%% (tolerance %.3g%%)",
			count(fitted, "group"), p.Surrogate.Type, 100*worst, 100*p.Tolerance))
	}
	if exact > 0 {
		parts = append(parts, count(exact, "group")+" repriced in full")
	}
	return strings.Join(parts, "; ")
}

func whole(n int) string { return grouped(float64(n), 0) }

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return whole(n) + " " + noun
}

func printable(lines []string) string {
	var text strings.Builder
	for _, line := range lines {
		text.WriteString(strings.TrimRight(diag.Printable(line), " ") + "\n")
	}
	return text.String()
}

func (m *Measure) text(name string) string {
	const long = 24
	names, values := column{}, column{right: true}
	var prose []string
	for _, item := range m.Layout {
		value, ok := m.Values[item.Name]
		if !ok {
			continue
		}
		if cell := format([]any{value}, item.Unit).cells[0]; width(cell) > long {
			prose = append(prose, wrap("  "+item.Name+": "+cell)...)
		} else {
			names.cells = append(names.cells, item.Name)
			values.cells = append(values.cells, cell)
		}
	}
	lines := slices.Concat([]string{fmt.Sprintf("measure.%s (%s)", name, m.Type)}, sideBySide(names, values), prose)
	for _, item := range m.Layout {
		if rows := m.Tables[item.Name]; len(rows) > 0 && !item.Detail {
			lines = append(append(lines, ""), tableLines(item, rows)...)
		}
	}
	return printable(lines)
}

// sideBySide sets a long list of values in two halves.
func sideBySide(names, values column) []string {
	half := (len(names.cells) + 1) / 2
	if half <= 5 {
		return align([]column{names, values})
	}
	left := align([]column{{names.cells[:half], false}, {values.cells[:half], true}})
	for i, line := range align([]column{{names.cells[half:], false}, {values.cells[half:], true}}) {
		left[i] += "    " + line
	}
	return left
}

func wrap(text string) (lines []string) {
	for i, line := range strings.Split(wordwrap.WrapString(text, maxWidth-4), "\n") {
		lines = append(lines, strings.Repeat("    ", min(i, 1))+line)
	}
	return lines
}

// shownColumns returns a table's columns that have anything in some rows, each under its name.
func shownColumns(table Item, rows []Row) (columns []column) {
	for _, item := range table.Columns {
		if values := cells(rows, item.Name); slices.ContainsFunc(values, func(cell any) bool { return cell != nil }) {
			c := format(values, item.Unit)
			c.cells = slices.Insert(c.cells, 0, item.Name)
			columns = append(columns, c)
		}
	}
	return columns
}

// tableLines shows the first rows. A table that is too wide is turned on its side if it has few
// rows, and is otherwise folded, with its first column repeated.
func tableLines(table Item, rows []Row) (lines []string) {
	const longestCell = 40
	shown := rows[:min(len(rows), maxRows)]
	columns := shownColumns(table, shown)
	for _, c := range columns {
		for i, cell := range c.cells {
			if runes := []rune(cell); len(runes) > longestCell {
				c.cells[i] = string(runes[:longestCell-1]) + "…"
			}
		}
	}
	if len(columns) > 0 && width(align(columns)[0]) > 90 && 2*len(rows) <= len(columns) {
		columns = transpose(columns)
	}
	for len(columns) > 0 {
		n := len(columns)
		for n > 2 && width(align(columns[:n])[0]) > maxWidth {
			n--
		}
		lines = append(lines, align(columns[:n])...)
		if n == len(columns) {
			break
		}
		lines = append(lines, "")
		columns = slices.Delete(columns, 1, n)
	}
	if len(rows) > len(shown) {
		lines = append(lines, fmt.Sprintf("  … and %s, which --out and --json give",
			count(len(rows)-len(shown), "more row")))
	}
	return lines
}
