// Package portfolio reads trades. It knows the columns that every trade has; the rest are
// the business of whichever pricer takes the trade.
package portfolio

import (
	"slices"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/setting"
	"github.com/krigo-risk/krigo/core/internal/source"
	"github.com/krigo-risk/krigo/core/internal/table"
	"github.com/krigo-risk/krigo/internal/schema"
)

// Config is a portfolio block.
type Config struct {
	At     diag.Block       `krigo:"$at"`
	File   *setting.File    `krigo:"file"`
	Table  setting.Records  `krigo:"table,optional"`
	Trades []setting.Record `krigo:"trade,optional"`
	table.Format
}

// Trade is a row of a portfolio.
type Trade struct {
	ID         string  `krigo:"id"`
	Type       string  `krigo:"type"`
	Quantity   float64 `krigo:"quantity" default:"1"`
	NettingSet string  `krigo:"netting_set,optional"`

	Row table.Row
}

var fields = schema.MustDescribe[Trade](nil)

// Columns are those that every trade has.
var Columns = schema.Names(fields)

// Load returns the trades of the file, then of the table, then of the blocks. One that is at
// fault is kept if it has a type, so that its terms can be checked too. The columns in terms
// belong to some product. If the block could not be decoded whole, only its file is read.
func Load(c Config, complete bool, terms []string, files source.Files, diags *diag.List) (trades []*Trade) {
	failed, shape := diags.Watch(), table.Named(slices.Concat(Columns, terms)...)
	var rows []table.Row
	if c.File != nil {
		if t := (table.Reader{Files: files, Diags: diags, Format: c.Format}).Read(*c.File, shape); t != nil {
			rows = t.Rows
		}
	}
	if !complete {
		c.Table, c.Trades = nil, nil
	}
	for _, record := range append(c.Table, c.Trades...) {
		rows = append(rows, table.FromRecord(record, "id", shape))
	}
	if len(rows) == 0 && complete && !failed() {
		diags.Errorf(c.At.Place, "this portfolio has no trades. Give it a file, a table or trade blocks.")
	}

	decoder, byID := table.Decoder{Diags: diags, Known: slices.Concat(terms, sideColumns), Weighty: "quantity"}, make(map[string]*Trade, len(rows))
	sides := sides{diags: diags}
	for _, row := range rows {
		values, _ := decoder.Decode(row, fields)
		t := &Trade{Row: row}
		if err := setting.Codec.Assign(t, values); err != nil || t.Type == "" {
			continue
		}
		sides.apply(t)
		if first, taken := byID[t.ID]; taken && t.ID != "" {
			diags.Errorf(row.At("id"), "id %q is already taken, at %s", t.ID, first.Row.At(""))
		} else {
			byID[t.ID] = t
		}
		trades = append(trades, t)
	}
	return trades
}
