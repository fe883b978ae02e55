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
	signs       = map[string]float64{"buy": 1, "b": 1, "bought": 1, "long": 1, "l": 1, "sell": -1, "s": -1, "sold": -1, "short": -1}
)

// IsSide reports whether a cell says buy or sell.
func IsSide(cell string) bool { return signs[strings.ToLower(cell)] != 0 }

// sides gives quantities the sign of a buy or sell column.
type sides struct {
	diags   *diag.List
	table   *table.Table
	columns []int // of that table
}

// holdsSides knows a column by its name or, under any name, by the words buy and sell.
func holdsSides(t *table.Table, column int) bool {
	key := t.Keys[column]
	return slices.Contains(sideColumns, key) || key == "direction" || key == "position" || !slices.Contains(Columns, key) && key != "underlying" &&
		slices.ContainsFunc(t.Rows, func(row table.Row) bool { return strings.EqualFold(row.Cell(column), "sell") }) &&
		!slices.ContainsFunc(t.Rows, func(row table.Row) bool { return row.Cell(column) != "" && !IsSide(row.Cell(column)) })
}

func (s *sides) apply(t *Trade) {
	if t.Row.Table() != s.table {
		s.table, s.columns = t.Row.Table(), nil
		for column := range s.table.Keys {
			if holdsSides(s.table, column) {
				s.columns = append(s.columns, column)
			}
		}
	}
	for _, column := range s.columns {
		key, cell := s.table.Keys[column], t.Row.Cell(column)
		switch sign := signs[strings.ToLower(cell)]; {
		case sign < 0:
			t.Quantity = -math.Abs(t.Quantity)
		case sign > 0 && t.Quantity < 0:
			s.diags.Errorf(t.Row.At(key), "%s is %s, but the quantity is negative", key, table.Quote(cell))
		case sign == 0 && cell != "" && slices.Contains(sideColumns, key):
			s.diags.Errorf(t.Row.At(key), "%s %s is neither buy nor sell", key, table.Quote(cell))
		}
	}
}
