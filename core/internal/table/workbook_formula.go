package table

import (
	"slices"

	"github.com/krigo-risk/krigo/core/internal/xlsx"
)

// pendingFormula is a formula that has no result, or whose 0 may stand for none.
type pendingFormula struct {
	area       xlsx.Range // one cell, unless it is an array formula
	text       string
	storesZero bool
}

// uncalculatedText stands for a formula with no result. It is no number, no date and no mark for a
// missing figure, so whatever tries to read it fails, and quotes it.
func uncalculatedText(formula string) string {
	const most = 38 // so that Quote does not cut off the explanation
	if runes := []rune(formula); len(runes) > most {
		formula = string(runes[:most]) + "…"
	} else if formula == "=" {
		formula = "=…"
	}
	return formula + " (never calculated)"
}

// noteFormula keeps what markUncalculated needs to know of a cell.
func (g *grid) noteFormula(r *record, cell xlsx.Cell) {
	if cell.Formula == "" {
		return
	}
	if cell.Kind != xlsx.Uncalculated && !cell.MayBeUncalculated {
		g.calculated[cell.Column] = true
		return
	}
	at := xlsx.Position{Row: r.line, Column: cell.Column}
	formula := pendingFormula{
		area:       xlsx.Range{First: at, Last: at},
		text:       uncalculatedText(cell.Formula),
		storesZero: cell.MayBeUncalculated,
	}
	if cell.Array != nil && cell.Array.First == at {
		formula.area = *cell.Array
	}
	g.formulas = append(g.formulas, formula)
}

// markUncalculated puts uncalculatedText in each cell whose formula has no result. A doubtful 0 is
// kept if another formula in its column has a result, since the writer then does store them.
func (g *grid) markUncalculated() error {
	for _, formula := range g.formulas {
		first, last := formula.area.First, formula.area.Last
		records := g.recordsIn(first.Row, last.Row)
		if formula.storesZero && g.calculated[first.Column] {
			g.suspect(records[0], first.Column, suspectCell{flaw: doubtfulZero})
			continue
		}
		for _, r := range records {
			for column := first.Column; column <= last.Column; column++ {
				if err := g.markCell(r, column, formula.text); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (g *grid) markCell(r *record, column int, text string) error {
	if err := g.reserve(suspectMemory, xlsx.Position{Row: r.line, Column: column}); err != nil {
		return err
	}
	g.suspect(r, column, suspectCell{flaw: uncalculated, text: text})
	if isTotals(r) {
		return g.set(r, column, "0", false) // the layout knows a row of totals by its numbers
	}
	return g.set(r, column, text, false)
}

// isTotals reports whether a line starts with a word such as Total.
func isTotals(r *record) bool {
	first := slices.IndexFunc(r.cells, func(cell string) bool { return cell != "" })
	return totalled.MatchString(r.cell(first))
}
