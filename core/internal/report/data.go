package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Data is what one data block returned. It is laid out as a measure's output is, but Tables
// leaves out those that are too long to repeat.
type Data struct {
	Measure
	Settings  map[string]any `json:"settings"`         // without blocks, files and tables
	RowCounts map[string]int `json:"row_counts"`       // of every table
	SHA256    string         `json:"sha256,omitempty"` // of its whole answer, unless it knew a secret
}

// dataNames returns the data blocks in the order in which they ran.
func (r *Result) dataNames() []string {
	return slices.SortedFunc(maps.Keys(r.Data), func(a, b string) int {
		return cmp.Or(r.Data[a].Position-r.Data[b].Position, cmp.Compare(a, b))
	})
}

// Summary says how many values and rows the block gave.
func (d *Data) Summary() string {
	var parts []string
	if len(d.Values) > 0 {
		parts = append(parts, count(len(d.Values), "value"))
	}
	for _, item := range d.Layout {
		if rows, isTable := d.RowCounts[item.Name]; isTable {
			parts = append(parts, count(rows, "row")+" of "+item.Name)
		}
	}
	return cmp.Or(strings.Join(parts, ", "), "nothing")
}

// dataText gives each data block a line in the terminal.
func (r *Result) dataText() string {
	var lines []string
	for _, name := range r.dataNames() {
		lines = append(lines, fmt.Sprintf("data.%s (%s): %s", name, r.Data[name].Type, r.Data[name].Summary()))
	}
	if len(lines) > maxRows {
		lines = append(lines[:maxRows], "… and "+count(len(lines)-maxRows, "more data block"))
	}
	return printable(lines)
}

// dataSection is a data block, ready for the page.
type dataSection struct {
	Section section
	Data    *Data
}

func (r *Result) dataSections() (sections []dataSection) {
	for i, name := range r.dataNames() {
		data := r.Data[name]
		sections = append(sections, dataSection{data.section("data."+name, fmt.Sprint("d", i)), data})
	}
	return sections
}

// addDataIngredients lists each data block among what a run was made from.
func (r *Result) addDataIngredients(all map[string]any) {
	for name, data := range r.Data {
		address := "data." + name
		all[address] = data.Type + " " + data.Version
		all["answer of "+address] = fmt.Sprintf("%.12s", data.SHA256)
		for setting, value := range data.Settings {
			all[address+"."+setting] = value
		}
	}
}
