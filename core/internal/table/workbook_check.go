package table

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/xlsx"
)

// flaw is what may be wrong with a workbook's cell, though its text could pass.
type flaw int

const (
	uncalculated flaw = iota // a formula with no result
	doubtfulZero             // a formula whose 0 may stand for no result
	errorValue               // such as #REF!
	mergedAcross             // it covers cells to its right
)

// suspectCell is a cell whose flaw matters only if the table uses it.
type suspectCell struct {
	flaw flaw
	text string
	span int // the number of cells to its right that it covers
}

// identifiers are the columns in which any text is valid, and rows with the same text go together.
// Elsewhere an error value is refused as any wrong text is, or #N/A is a figure that is missing.
var identifiers = []string{"id", "name", "netting_set", "counterparty", "hedging_set"}

const recalculate = "Open the workbook in a spreadsheet, recalculate it and save it."

// cellChecker reports the suspect cells that a table uses.
type cellChecker struct {
	table  *Table
	diags  *diag.List
	warned map[columnFlaw]bool // one warning is enough for a column
}

type columnFlaw struct {
	column int
	flaw   flaw
}

// checkCells reports a workbook's suspect cells, once the layout has shown which are in the table.
func (t *Table) checkCells(diags *diag.List) {
	suspects := t.sheet.suspects
	if len(suspects) == 0 {
		return
	}
	records := make(map[int]*record, len(t.sheet.records))
	for _, r := range t.sheet.records {
		records[r.line] = r
	}
	isRow := make(map[int]bool, len(t.Rows))
	for _, row := range t.Rows {
		isRow[row.line] = true
	}
	positions := slices.SortedFunc(maps.Keys(suspects), func(a, b xlsx.Position) int {
		return cmp.Or(a.Row-b.Row, a.Column-b.Column)
	})

	c := cellChecker{table: t, diags: diags, warned: map[columnFlaw]bool{}}
	for _, at := range positions {
		r, cell := records[at.Row], suspects[at]
		if r == nil || at.Row < t.At.Line {
			continue
		}
		// Every record began as wide as a sheet, and has lost the empty columns left of the table.
		column := at.Column - (maxColumns - r.width)
		switch {
		case column < 0 || column >= len(r.cells):
		case isRow[at.Row]:
			c.checkInRow(Row{record: r, table: t}, column, cell)
		case cell.flaw == uncalculated && !c.isNote(r):
			diags.Errorf(t.sheet.place(r), "cell %s %s has no value. %s", at, Quote(cell.text), recalculate)
		}
	}
	t.sheet.suspects = nil
}

// isNote reports whether a line that the layout did not take for a row can be neither one nor the
// header, whatever the results of its formulas.
func (c cellChecker) isNote(r *record) bool {
	if r.line == c.table.At.Line {
		return false
	}
	cells := r.filled()
	alone := len(cells) == 1 && (r.afterGap || len(c.table.Columns) > 1)
	besideLabel := len(cells) == 2 && strings.HasSuffix(cells[0], ":")
	return alone || besideLabel || isTotals(r)
}

func (c cellChecker) checkInRow(row Row, column int, cell suspectCell) {
	t := c.table
	if column >= len(t.Columns) {
		return
	}
	name := cmp.Or(t.Columns[column], "the cell")
	if t.shape.wants(t.Keys[column]) {
		name = t.Keys[column]
	}
	switch cell.flaw {
	case uncalculated:
		row.cells[column] = cell.text
		if c.isWanted(column) {
			c.diags.Errorf(row.AtColumn(column), "%s %s has no value. %s", name, Quote(cell.text), recalculate)
			return
		}
		// Whether a column of labels or of prices is used shows only later. Its text then fails as a
		// number, but it may also cause another column to be chosen.
		c.warn(row, column, cell, "%s %s has no value, so it cannot be used. %s", name, Quote(cell.text), recalculate)
	case doubtfulZero:
		if c.mayBeUsed(column) {
			c.warn(row, column, cell, "%s is a formula that stores 0, and may never have been calculated. %s",
				name, recalculate)
		}
	case errorValue:
		if c.isWanted(column) && slices.Contains(identifiers, t.Keys[column]) {
			c.diags.Errorf(row.AtColumn(column), "%s is the error %s. Fix its formula.", name, Quote(cell.text))
		}
	case mergedAcross:
		for covered := column + 1; covered <= min(column+cell.span, len(t.Columns)-1); covered++ {
			if row.cell(covered) == "" && c.mayBeUsed(covered) {
				c.warn(row, column, cell, "%s %s is merged across columns, and %s is taken to be empty. "+
					"Unmerge it if it is meant for both.", name, Quote(cell.text), t.Columns[covered])
				return
			}
		}
	}
}

// isWanted reports whether a column is certainly read.
func (c cellChecker) isWanted(column int) bool {
	t := c.table
	return t.shape.dated && column == t.DateColumn || t.shape.wants(t.Keys[column])
}

// mayBeUsed reports whether a column is read, or could be one of prices or of shocks.
func (c cellChecker) mayBeUsed(column int) bool {
	shape, name := c.table.shape, c.table.Columns[column]
	return name != "" && (c.isWanted(column) || shape.dated || shape.also != nil && shape.also(name))
}

func (c cellChecker) warn(row Row, column int, cell suspectCell, format string, args ...any) {
	key := columnFlaw{column, cell.flaw}
	if !c.warned[key] {
		c.warned[key] = true
		c.diags.Warnf(row.AtColumn(column), format, args...)
	}
}
