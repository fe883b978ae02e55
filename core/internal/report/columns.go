package report

import (
	"slices"
	"strings"

	"github.com/krigo-risk/krigo/core/internal/table"
	"github.com/krigo-risk/krigo/core/internal/units"
)

// maxColumnsShown keeps a history of thousands of series from burying the rest of a plan.
const maxColumnsShown = 40

// describeFiles says how each column of each file was understood.
func describeFiles(files []*table.Reading) (lines []string) {
	var shown [][]string
	for _, file := range files {
		own := append([]string{"", "Columns of " + file.File}, describeColumns(file)...)
		// The instances of a for_each often read one file in one way.
		if !slices.ContainsFunc(shown, func(other []string) bool { return slices.Equal(other, own) }) {
			shown = append(shown, own)
		}
	}
	return slices.Concat(shown...)
}

func describeColumns(file *table.Reading) []string {
	columns := slices.DeleteFunc(slices.Clone(file.Columns), func(c table.Column) bool {
		return c.Header == "" && len(c.Meanings) == 0
	})
	all := len(columns)
	if all > maxColumnsShown {
		columns = slices.DeleteFunc(columns, func(c table.Column) bool { return len(c.Meanings) == 0 && !c.Unused })
	}
	unused := all - len(columns)

	var sides [2]column
	for _, c := range columns[:min(len(columns), maxColumnsShown)] {
		sides[0].cells = append(sides[0].cells, c.Header)
		sides[1].cells = append(sides[1].cells, "→ "+understanding(c, file.Carried))
	}
	lines := align(sides[:])
	if more := len(columns) - maxColumnsShown; more > 0 {
		lines = append(lines, "  … and "+count(more, "more column")+" in use")
	}
	if unused > 0 {
		lines = append(lines, "  … and "+count(unused, "column")+" not in use")
	}
	return lines
}

func understanding(c table.Column, carried bool) string {
	text := strings.Join(c.Meanings, ", ")
	switch {
	case text == "" && c.Unused:
		return "not used, although it seems to bear on the figures"
	case text == "" && carried:
		return "a label"
	case text == "":
		return "not used"
	}
	switch c.Unit {
	case "":
	case units.Fraction:
		text += ", as a fraction"
	case units.BasisPoints:
		text += ", in basis points"
	default:
		text += ", in " + string(c.Unit)
	}
	if c.Unused {
		text += "; some rows have no use for it"
	}
	return text
}
