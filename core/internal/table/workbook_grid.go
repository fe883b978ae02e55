package table

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/krigo-risk/krigo/core/internal/xlsx"
)

// A workbook stores only the cells that have values, and each text once, so a small one can stand
// for gigabytes. A sheet may fill baseMemory, and memoryPerByte for each byte of its file.
const (
	baseMemory    = 32 << 20
	memoryPerByte = 256

	// These are roughly the bytes that each thing takes, apart from its text.
	cellMemory    = 17
	recordMemory  = 128
	suspectMemory = 128
)

// grid builds a sheet's records from a workbook's cells, within a limit on memory.
// Its columns are the workbook's, since the layout has not yet dropped any.
type grid struct {
	sheet *sheet
	tab   string // the sheet's name

	memory, memoryLimit int // in bytes
	cells               int // counting the empty ones before the last of a row

	merged     []xlsx.Range
	formulas   []pendingFormula
	calculated map[int]bool // the columns in which some formula has a result other than a doubtful 0
}

func newGrid(tab string, fileSize int) *grid {
	return &grid{tab: tab, memoryLimit: baseMemory + memoryPerByte*fileSize, calculated: map[int]bool{}}
}

// reserve counts memory that is about to be taken for a cell, and fails if it is too much.
func (g *grid) reserve(bytes int, at xlsx.Position) error {
	g.memory += bytes
	if g.memory <= g.memoryLimit {
		return nil
	}
	return fmt.Errorf("by cell %s, its sheet %q fills more than %d MiB, the limit for a workbook of its size. "+
		"Delete any cells and merges far from the table, or save the table as CSV", at, g.tab, g.memoryLimit>>20)
}

func (g *grid) addRow(row xlsx.Row) error {
	last := xlsx.Position{Row: row.Number, Column: row.Cells[len(row.Cells)-1].Column}
	width := last.Column + 1
	g.cells += width
	if err := checkSize(row.Number, width, g.cells); err != nil {
		return err
	}
	memory := recordMemory + cellMemory*width
	for _, cell := range row.Cells {
		memory += len(cell.Text)
		if cell.Kind == xlsx.Error || cell.Kind == xlsx.Uncalculated || cell.MayBeUncalculated {
			memory += suspectMemory
		}
	}
	if err := g.reserve(memory, last); err != nil {
		return err
	}

	// A workbook's row is never short: the cells after its last are there, and empty.
	r := &record{cells: make([]string, width), exact: make([]bool, width), width: maxColumns, line: row.Number}
	for _, cell := range row.Cells {
		r.cells[cell.Column] = cellText(cell)
		r.exact[cell.Column] = cell.Kind == xlsx.Number
		g.noteFormula(r, cell)
		if cell.Kind == xlsx.Error {
			g.suspect(r, cell.Column, suspectCell{flaw: errorValue, text: cell.Text})
		}
	}
	lastLine := 0
	if records := g.sheet.records; len(records) > 0 {
		lastLine = records[len(records)-1].line
	}
	g.sheet.add(r, r.line > lastLine+1)
	return nil
}

// recordsIn returns those from one line to another, inclusive.
func (g *grid) recordsIn(first, last int) []*record {
	compare := func(r *record, line int) int { return cmp.Compare(r.line, line) }
	records := g.sheet.records
	start, _ := slices.BinarySearchFunc(records, first, compare)
	count, found := slices.BinarySearchFunc(records[start:], last, compare)
	if found {
		count++
	}
	return records[start : start+count]
}

// set gives a cell some text, and lengthens its record if it must.
func (g *grid) set(r *record, column int, text string, exact bool) error {
	added := max(column+1-len(r.cells), 0)
	if err := g.reserve(cellMemory*(1+added)+len(text), xlsx.Position{Row: r.line, Column: column}); err != nil {
		return err
	}
	r.exact = append(r.exact[:len(r.cells)], make([]bool, added)...)
	r.cells = append(r.cells, make([]string, added)...)
	r.cells[column], r.exact[column] = text, exact
	return nil
}

// suspect notes a cell that must be reported if the table turns out to use it.
func (g *grid) suspect(r *record, column int, cell suspectCell) {
	if g.sheet.suspects == nil {
		g.sheet.suspects = map[xlsx.Position]suspectCell{}
	}
	g.sheet.suspects[xlsx.Position{Row: r.line, Column: column}] = cell
}
