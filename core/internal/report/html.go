package report

import (
	"cmp"
	_ "embed"
	"encoding/json"
	"fmt"
	"html/template"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/valuation"
	"github.com/krigo-risk/krigo/internal/tail"
)

//go:embed report.html
var pageTemplate string

// pageRows is the most that a table shows. Its CSV has them all.
const pageRows = 200

// section is a measure, ready for the page.
type section struct {
	Name, ID string
	*Measure
	Headlines []headline
	Values    []namedValue
	Figures   []*figure
	Tables    []shownTable
}

type namedValue struct{ Name, Doc, Value string }

type shownTable struct {
	Name   string
	Folded bool
	Header []namedValue
	Right  []bool
	Rows   [][]string
	Total  int
}

// WriteHTML writes the report as one page that needs no other file, and runs no script.
func (r *Result) WriteHTML(w io.Writer) error {
	page, err := template.New("").Funcs(template.FuncMap{
		"text": diag.PrintableLines, "whole": whole, "join": strings.Join, "products": Routing.products,
		"words":   func(name string) []string { return strings.SplitAfter(diag.Printable(name), "_") },
		"passed":  passed,
		"json":    func(v any) string { text, _ := json.Marshal(v); return diag.Printable(string(text)) },
		"percent": func(x float64) string { return fmt.Sprintf("%.3g%%", 100*x) },
		"pairs":   func(values map[string]any) string { return diag.Printable(cell(values, "")) },
	}).Parse(pageTemplate)
	if err != nil {
		return err
	}
	var sections []section
	for i, name := range r.measureNames() {
		sections = append(sections, r.Measures[name].section(name, fmt.Sprint("m", i)))
	}
	return page.Execute(w, struct {
		*Result
		Sections     []section
		DataSections []dataSection
	}{r, sections, r.dataSections()})
}

func passed(checks []Check) (names []string) {
	for _, c := range checks {
		if c.Passed {
			names = append(names, c.Name)
		}
	}
	return names
}

func (m *Measure) section(name, id string) section {
	s := section{Name: name, ID: id, Measure: m, Headlines: m.headlines()}
	for _, item := range m.Layout {
		if value, ok := m.Values[item.Name]; ok {
			s.Values = append(s.Values, namedValue{item.Name, item.Doc, cell(value, item.Unit)})
		}
		if rows := m.Tables[item.Name]; len(rows) > 0 {
			s.Tables = append(s.Tables, show(item, rows))
		}
	}
	for _, chart := range m.Charts {
		if f := chart.draw(m.Tables[chart.Table], find(m.Layout, chart.Table).Columns); f != nil {
			s.Figures = append(s.Figures, f)
		}
	}
	return s
}

func show(table Item, rows []Row) shownTable {
	shown := shownTable{
		Name:   table.Name,
		Folded: table.Detail,
		Total:  len(rows),
		Rows:   make([][]string, min(len(rows), pageRows)),
	}
	for _, c := range shownColumns(table, rows[:len(shown.Rows)]) {
		item := find(table.Columns, c.cells[0])
		shown.Header = append(shown.Header, namedValue{Name: item.Name, Doc: item.Doc})
		shown.Right = append(shown.Right, c.right)
		for i, cell := range c.cells[1:] {
			shown.Rows[i] = append(shown.Rows[i], cell)
		}
	}
	return shown
}

// Summaries returns a line on the proxy's audit under each set of scenarios.
func (p *Proxy) Summaries() (lines []string) {
	groups := map[string][]valuation.GroupFit{} // of all dates
	for _, fit := range p.Fits {
		groups[fit.Scenarios] = append(groups[fit.Scenarios], fit.Groups...)
	}
	for _, scenarios := range slices.Sorted(maps.Keys(groups)) {
		lines = append(lines, fmt.Sprintf("under %s: %s", scenarios, p.text(groups[scenarios])))
	}
	return lines
}

// Audit returns a table of the proxy's groups.
func (p *Proxy) Audit() any {
	layout := Item{Name: "groups", Columns: []Item{
		{Name: "scenarios"},
		{Name: "time"},
		{Name: "group"},
		{Name: "trades"},
		{Name: "method"},
		{Name: "points"},
		{Name: "audited"},
		{Name: "rmse", Unit: "money"},
		{Name: "relative_error", Unit: "share"},
	}}
	var rows []Row
	for _, fit := range p.Fits {
		for _, g := range fit.Groups {
			rows = append(rows, Row{
				"scenarios":      fit.Scenarios,
				"time":           fit.Time,
				"group":          g.String(),
				"trades":         float64(g.Trades),
				"method":         string(g.Method),
				"points":         float64(g.Points),
				"audited":        float64(g.Audited),
				"rmse":           g.RMSE,
				"relative_error": g.RelativeError,
			})
		}
	}
	if len(rows) > pageRows { // so that those which are cut are the best
		slices.SortStableFunc(rows, func(a, b Row) int {
			return cmp.Compare(b["relative_error"].(float64), a["relative_error"].(float64))
		})
	}
	layout.Detail = len(rows) > 30
	return show(layout, rows)
}

// Figures draws the proxy against true prices, and its errors within its band.
func (p *Proxy) Figures() (figures []any) {
	var columns []Item
	for _, name := range []string{"proxy", "true value", "error"} {
		columns = append(columns, Item{Name: name, Unit: "money"})
	}
	for _, s := range p.Samples {
		var rows []Row
		for i := range min(len(s.Exact), len(s.Proxy), len(s.StdDev)) {
			band := tail.Z95 * s.StdDev[i]
			row := Row{
				"true value":        s.Exact[i],
				"proxy":             s.Proxy[i],
				"error":             s.Proxy[i] - s.Exact[i],
				"−95%":              -band,
				"+95%":              band,
				"its 95% band, low": s.Proxy[i] - band,
				"high":              s.Proxy[i] + band,
			}
			if i < len(s.Levels) {
				row["level"] = s.Levels[i]
			}
			rows = append(rows, row)
		}
		subject := fmt.Sprintf("%s under %s", s.Group, s.Scenarios)
		if s.Time > 0 {
			subject += fmt.Sprintf(" at time %.4g", s.Time)
		}
		values := Chart{
			Title:  "Proxy and true values, for " + subject,
			Kind:   "line",
			X:      "level",
			XLabel: "Level of " + s.Factor,
			Y:      []string{"proxy"},
			Dots:   []string{"true value"},
			YLabel: "Value",
			Band:   []string{"its 95% band, low", "high"},
		}
		if s.Levels == nil {
			values.Kind, values.Dots = "scatter", nil
			values.X, values.XLabel = "true value", "True value"
			values.YLabel = "Proxy's value"
		}
		residuals := Chart{
			Title:  "Its errors on those audited states, and its band",
			Kind:   "scatter",
			X:      values.X,
			XLabel: values.XLabel,
			Y:      []string{"error"},
			YLabel: "Error",
			Band:   []string{"−95%", "+95%"},
		}
		for _, chart := range []Chart{values, residuals} {
			if f := chart.draw(rows, columns); f != nil {
				figures = append(figures, f)
			}
		}
	}
	return figures
}
