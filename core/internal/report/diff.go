package report

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
)

// Tolerance is how far a number may move: by the greater of an amount, and a share of its size.
type Tolerance struct{ Relative, Absolute float64 }

type change struct {
	what     string
	from, to any // nil if it is absent
	unit     string
	detail   bool // it is in a table that summaries leave out
}

// weight ranks changes for a reader: by their share of the larger figure, with those that are not of
// numbers first and details last.
func (c change) weight() float64 {
	a, aIsNumber := c.from.(float64)
	b, bIsNumber := c.to.(float64)
	weight := 3.0
	if aIsNumber && bIsNumber {
		weight = math.Abs(b-a) / max(math.Abs(a), math.Abs(b))
	}
	if c.detail {
		weight -= 4
	}
	return weight
}

func (t Tolerance) allows(c change) bool {
	a, aIsNumber := c.from.(float64)
	b, bIsNumber := c.to.(float64)
	if aIsNumber && bIsNumber {
		return c.unit == "seconds" || math.Abs(b-a) <= max(t.Absolute, t.Relative*max(math.Abs(a), math.Abs(b)))
	}
	return reflect.DeepEqual(c.from, c.to)
}

// Diff writes what moved from one result to another, and which of their inputs differ. It reports
// whether any figure, or the outcome of any check, moved beyond the tolerance. Timings do not count.
func Diff(w io.Writer, a, b *Result, tolerance Tolerance) (moved bool, err error) {
	const mostShown = 20
	var lines []string
	report := func(title string, changes []change, tolerance Tolerance) bool {
		changes = slices.DeleteFunc(changes, tolerance.allows)
		if len(changes) == 0 {
			return false
		}
		total := len(changes)
		if total > mostShown {
			slices.SortStableFunc(changes, func(a, b change) int { return cmp.Compare(b.weight(), a.weight()) })
			changes = changes[:mostShown]
		}
		lines = slices.Concat(lines, []string{title}, changeLines(changes))
		if total > mostShown {
			lines = append(lines, "  … and "+count(total-mostShown, "other change"))
		}
		return true
	}
	for _, name := range union(a.Measures, b.Measures) {
		moved = report("measure."+name, measureChanges(a.Measures[name], b.Measures[name]), tolerance) || moved
	}
	moved = report("checks", changesIn(a.outcomes(), b.outcomes()), tolerance) || moved
	if !moved {
		lines = append(lines, "No figure moved beyond the tolerance.")
	}
	lines = append(lines, "")
	if !report("What went in", changesIn(a.ingredients(), b.ingredients()), Tolerance{}) {
		lines = append(lines, "The inputs, variables, plugins and settings are the same.")
	}
	_, err = io.WriteString(w, printable(lines))
	return moved, err
}

func union[V any](a, b map[string]V) []string {
	return slices.Compact(slices.Sorted(slices.Values(slices.AppendSeq(slices.Collect(maps.Keys(a)), maps.Keys(b)))))
}

func changesIn(a, b map[string]any) (changes []change) {
	for _, key := range union(a, b) {
		changes = append(changes, change{what: key, from: a[key], to: b[key]})
	}
	return changes
}

func changeLines(changes []change) []string {
	columns := []column{{}, {right: true}, {}, {right: true}, {right: true}}
	for _, c := range changes {
		pair := format([]any{c.from, c.to}, c.unit).cells
		share := ""
		a, aIsNumber := c.from.(float64)
		if b, ok := c.to.(float64); ok && aIsNumber && a != 0 {
			share = fmt.Sprintf("%+.3g%%", 100*(b-a)/math.Abs(a))
		}
		if pair[0] == pair[1] {
			pair = []string{fmt.Sprint(c.from), fmt.Sprint(c.to)}
		}
		for i, cell := range []string{c.what, cmp.Or(pair[0], "(absent)"), "→", cmp.Or(pair[1], "(absent)"), share} {
			columns[i].cells = append(columns[i].cells, cell)
		}
	}
	return align(columns)
}

func measureChanges(a, b *Measure) (changes []change) {
	if a == nil || b == nil {
		kind := func(m *Measure) any {
			if m == nil {
				return nil
			}
			return m.Type
		}
		return []change{{what: "the measure", from: kind(a), to: kind(b)}}
	}
	layout := slices.Concat(b.Layout, a.Layout) // the later result may know more units
	changes = rowChanges("", layout, a.Values, b.Values)
	for _, name := range union(a.Tables, b.Tables) {
		table, first := find(layout, name), len(changes)
		before := keyed(a.Tables[name], table)
		after := keyed(b.Tables[name], table)
		for _, key := range union(before, after) {
			switch where := name + "[" + strings.TrimLeft(key, " ") + "]"; {
			case before[key] == nil:
				changes = append(changes, change{what: where, to: "a row"})
			case after[key] == nil:
				changes = append(changes, change{what: where, from: "a row"})
			default:
				changes = append(changes, rowChanges(where+".", table.Columns, before[key], after[key])...)
			}
		}
		for i := first; i < len(changes); i++ {
			changes[i].detail = table.Detail
		}
	}
	return changes
}

// find returns the named item, or one with only that name.
func find(items []Item, name string) Item {
	if i := slices.IndexFunc(items, func(item Item) bool { return item.Name == name }); i >= 0 {
		return items[i]
	}
	return Item{Name: name}
}

func rowChanges(prefix string, layout []Item, a, b Row) (changes []change) {
	for _, name := range union(a, b) {
		if !reflect.DeepEqual(a[name], b[name]) {
			changes = append(changes, change{prefix + name, a[name], b[name], find(layout, name).Unit, false})
		}
	}
	return changes
}

// keyed names rows by their first cell if that is text or a share and tells them apart, so that one
// more trade does not move all that follow it. Otherwise it numbers them.
func keyed(rows []Row, table Item) map[string]Row {
	byName := map[string]Row{}
	byNumber := map[string]Row{}
	for i, row := range rows {
		byNumber[fmt.Sprintf("%9d", i)] = row
		if len(table.Columns) == 0 {
			continue
		}
		first := table.Columns[0]
		if _, text := row[first.Name].(string); text || first.Unit == "share" {
			byName[fmt.Sprintf("%s=%v", first.Name, row[first.Name])] = row
		}
	}
	if len(byName) == len(rows) {
		return byName
	}
	return byNumber
}

func (r *Result) outcomes() map[string]any {
	outcomes := map[string]any{"partial": r.Partial}
	for _, c := range r.Checks {
		outcome := "failed"
		if c.Passed {
			outcome = "passed"
		}
		outcomes["check."+c.Name] = outcome
	}
	return outcomes
}

// ingredients lists what a run was made from. Files are named from the workflow's folder, so that two checkouts agree.
func (r *Result) ingredients() map[string]any {
	p := r.Provenance
	all, dir := map[string]any{"krigo": p.Krigo, "platform": p.Platform, "as_of": p.Market.AsOf}, p.Workflow
	if _, isFile := p.Inputs[dir]; isFile {
		dir = filepath.Dir(dir)
	}
	short := func(sum string) string { return fmt.Sprintf("%.12s", sum) }
	for path, sum := range p.Inputs {
		if relative, err := filepath.Rel(dir, path); err == nil {
			path = relative
		}
		all["input "+path] = short(sum)
	}
	for _, plugin := range p.Plugins {
		all["plugin "+plugin.Name] = short(plugin.SHA256)
		for _, file := range plugin.Files {
			all["plugin "+plugin.Name+"'s file "+file.Name] = short(file.SHA256)
		}
	}
	r.addDataIngredients(all)
	for name, value := range p.Variables {
		all["var."+name] = value
	}
	for name, set := range p.Scenarios {
		if set.Seed != nil {
			all["seed of scenarios."+name] = float64(*set.Seed)
		}
	}
	for _, v := range r.Valuations {
		components := slices.Clone(v.Pricers)
		if v.Proxy != nil {
			components = append(components, Routing{Component: v.Proxy.Surrogate})
		}
		for _, c := range components {
			all[c.Name] = c.Type + " " + c.Version
			for name, value := range c.Settings {
				all[c.Name+"."+name] = value
			}
		}
	}
	return all
}
