package table

import (
	"slices"

	"github.com/krigo-risk/krigo/core/internal/xlsx"
)

// resolveMerges gives merged cells the meaning that a reader gives them. A workbook stores the
// value in the top left cell only.
//
//   - A value that is merged down belongs to each of its rows. A row that has nothing of its own
//     stays empty, so that a tall title or a tall row is not doubled.
//   - A value that is merged across stays in its first column, so that a title or a note stays
//     one cell. If that leaves a column of the table empty, checkCells says so.
//   - A column's name that is merged down is not repeated. If the row that it ends in has the
//     names of the other columns, it joins them there.
func (g *grid) resolveMerges(shape Shape) error {
	// The headings are told before any cell is changed.
	names, headerLine := g.countNames(shape)
	for _, area := range g.merged {
		records := g.recordsIn(area.First.Row, area.Last.Row)
		column := area.First.Column
		if len(records) == 0 || records[0].line != area.First.Row || records[0].cell(column) == "" {
			continue
		}
		top, bottom := records[0], records[len(records)-1]
		count, wordsOnly := names[top]
		heading := wordsOnly && (shape.dated || count >= 2 && top.line <= headerLine)
		var err error
		switch {
		case !heading:
			err = g.repeatDown(records, area)
		case bottom != top && names[bottom] > 0:
			err = g.set(bottom, column, top.cells[column], false)
			top.cells[column] = ""
		}
		if err != nil {
			return err
		}
	}
	for r := range names {
		for len(r.cells) > 0 && r.cells[len(r.cells)-1] == "" {
			r.cells = r.cells[:len(r.cells)-1]
		}
	}
	g.sheet.records = slices.DeleteFunc(g.sheet.records, func(r *record) bool { return len(r.cells) == 0 })
	return nil
}

// countNames returns, for each line near the top that has no figure, how many of the shape's columns
// it names. The first that names the most is likely to be the header.
func (g *grid) countNames(shape Shape) (names map[*record]int, headerLine int) {
	if len(g.merged) == 0 {
		return nil, 0
	}
	names = map[*record]int{}
	most := 0
	for _, r := range g.sheet.records[:min(len(g.sheet.records), searched)] {
		if !hasFigure(r) {
			names[r] = shape.recognised(r.cells)
		}
		if names[r] > most {
			most, headerLine = names[r], r.line
		}
	}
	return names, headerLine
}

// repeatDown copies the first cell of a merged area to the records below it. Any value that the
// merge hides there is overwritten, since the user does not see it.
func (g *grid) repeatDown(records []*record, area xlsx.Range) error {
	top, column := records[0], area.First.Column
	text, exact := top.cells[column], top.isExact(column)
	suspect, isSuspect := g.sheet.suspects[area.First]
	if !isSuspect && area.Last.Column > column && !Missing(text) {
		suspect = suspectCell{flaw: mergedAcross, text: text, span: area.Last.Column - column}
		isSuspect = true
	}
	for _, r := range records {
		if err := g.set(r, column, text, exact); err != nil {
			return err
		}
		at := xlsx.Position{Row: r.line, Column: column}
		if !isSuspect {
			delete(g.sheet.suspects, at)
			continue
		}
		if err := g.reserve(suspectMemory, at); err != nil {
			return err
		}
		g.suspect(r, column, suspect)
	}
	return nil
}
