package portfolio

import (
	"math"
	"slices"
	"strings"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/table"
)

var (
	// sideColumns hold nothing but sides. A direction or a position may hold other things.
	sideColumns = []string{"side", "buy_sell", "buy_or_sell", "buysell", "b_s", "bs", "long_short", "longshort", "l_s"}

	signs = map[string]float64{
		"buy": 1, "b": 1, "bought": 1, "bot": 1, "long": 1, "l": 1,
		"sell": -1, "s": -1, "sold": -1, "sld": -1, "short": -1,
	}

	// legs are what a column of sides says of a swap, whose pricer reads it as the direction.
	legs = []string{"payer", "receiver"}
)

func isSide(cell string) bool { return signs[strings.ToLower(cell)] != 0 }

// sides are the columns of a table that give quantities their sign.
type sides []int

func findSides(t *table.Table) (found sides) {
	for column := range t.Keys {
		if holdsSides(t, column) {
			found = append(found, column)
		}
	}
	return found
}

// holdsSides knows a column by its name or, under any name, by the words buy and sell.
func holdsSides(t *table.Table, column int) bool {
	key := t.Keys[column]
	if slices.Contains(sideColumns, key) || key == "direction" || key == "position" {
		return true
	}
	if slices.Contains(Columns, key) || key == "underlying" {
		return false
	}
	sold := false
	for _, row := range t.Rows {
		cell := row.Cell(column)
		if cell != "" && !isSide(cell) {
			return false
		}
		sold = sold || strings.EqualFold(cell, "sell")
	}
	return sold
}

func (s sides) apply(t *Trade, diags *diag.List) {
	source := t.Row.Table()
	for _, column := range s {
		key, cell := source.Keys[column], t.Row.Cell(column)
		sign := signs[strings.ToLower(cell)]
		switch {
		case sign < 0:
			t.Quantity = -math.Abs(t.Quantity)
		case sign > 0 && t.Quantity < 0:
			diags.Errorf(t.Row.At(key), "%s is %s, but the quantity is negative", key, table.Quote(cell))
		case sign == 0 && cell != "" && slices.Contains(sideColumns, key) && !namesLeg(t.Row, cell):
			diags.Errorf(t.Row.At(key), "%s %s is neither buy nor sell", key, table.Quote(cell))
		}
		if sign != 0 {
			source.Excuse(column, "the sign of the quantity")
		}
	}
}

// namesLeg reports whether a cell says pay or receive, of a trade that has a fixed rate.
func namesLeg(row table.Row, cell string) bool {
	return slices.Contains(legs, table.Spell(cell, legs)) && row.Get("fixed_rate") != ""
}
