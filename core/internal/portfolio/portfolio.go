// Package portfolio reads trades. It knows the columns that every trade has; the rest are
// the business of whichever pricer takes the trade.
package portfolio

import (
	"slices"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/setting"
	"github.com/krigo-risk/krigo/core/internal/table"
	"github.com/krigo-risk/krigo/internal/schema"
	"github.com/krigo-risk/krigo/internal/suggest"
)

// Config is a portfolio block.
type Config struct {
	At      diag.Block       `krigo:"$at"`
	File    *setting.File    `krigo:"file"`
	Table   setting.Records  `krigo:"table,optional"`
	Trades  []setting.Record `krigo:"trade,optional"`
	Exclude []string         `krigo:"exclude,optional"` // ids
	table.Format
}

// Trade is a row of a portfolio.
type Trade struct {
	ID   string `krigo:"id"`
	Type string `krigo:"type"`

	// Quantity is in units of the product once the trade is loaded: its side and its multiplier are in it.
	Quantity float64 `krigo:"quantity" default:"1"`

	// NettingSet is never the same for two counterparties once the portfolio is loaded.
	NettingSet   string `krigo:"netting_set,optional"`
	Counterparty string
	Multiplier   float64 // 0 if it has none

	Row table.Row
}

var fields = schema.MustDescribe[Trade](nil)

// Columns are those that every trade has, and that are neither terms nor labels.
var Columns = schema.Names(fields)

// Known are the columns that mean something whatever the product.
var Known = slices.Concat(Columns, []string{"multiplier", "counterparty"}, sideColumns)

// loader reads one portfolio.
type loader struct {
	config   Config
	products Products
	diags    *diag.List
	decoder  table.Decoder
	ids      ids
	excluded map[string]bool // the ids in Exclude, and whether each was met
	warned   map[warning]bool
}

// warning is a kind of warning about a table.
type warning struct {
	at    diag.Place
	about string
}

func (l *loader) warnOnce(row table.Row, key, about, format string, args ...any) {
	w := warning{row.Table().At, about}
	if !l.warned[w] {
		l.warned[w] = true
		l.diags.Warnf(row.At(key), format, args...)
	}
}

// Load returns the trades of the file, then of the table, then of the blocks. One that has an
// error is kept if it has a type, so that its terms can be checked too. If the block could not be
// decoded whole, only its file is read.
func Load(c Config, complete bool, products Products, reader table.Reader) (trades []*Trade) {
	diags, terms := reader.Diags, products.terms()
	failed := diags.Watch()
	l := &loader{
		config: c, products: products, diags: diags,
		decoder:  table.Decoder{Diags: diags, Known: slices.Concat(Known, terms), Weighty: "quantity"},
		excluded: map[string]bool{}, warned: map[warning]bool{},
	}
	for _, id := range c.Exclude {
		l.excluded[singleSpaced(id)] = false
	}
	shape := table.Named(slices.Concat(Columns, []string{"multiplier", "counterparty"}, terms)...)
	if c.File != nil {
		if t := reader.With(c.Format).Read(*c.File, shape); t != nil {
			trades = l.read(t)
		}
	}
	if complete {
		for _, record := range slices.Concat(c.Table, c.Trades) {
			if t := reader.With(c.Format).ReadRecord(record, "id", shape); t != nil {
				trades = append(trades, l.read(t)...)
			}
		}
	}
	if complete && !failed() {
		l.checkExcluded(trades)
		if len(trades) == 0 {
			diags.Errorf(c.At.Place, "this portfolio has no trades. Give it a file, a table or trade blocks.")
		}
	}
	l.checkIDs(trades)
	resolveNetting(trades)
	return trades
}

// read returns the trades of one table.
func (l *loader) read(t *table.Table) (trades []*Trade) {
	t.CarryLabels()
	for _, key := range []string{"quantity", "multiplier"} {
		t.ExcuseAll(key)
	}
	positions, sides := findPositions(t), l.findSides(t)
	for _, row := range t.Rows {
		if t.InFile() && !t.Has("id") {
			row.Derive("id", l.ids.make(row, positions.name(row)))
		}
		if l.excludes(row) || !l.identify(row, positions) {
			continue
		}
		values, _ := l.decoder.Decode(row, fields)
		trade := &Trade{Row: row}
		if err := setting.Codec.Assign(trade, values); err != nil || trade.Type == "" {
			continue
		}
		sides.apply(trade, l.diags)
		l.applyMultiplier(trade)
		if !l.products.has(trade.Type, "counterparty") {
			trade.Counterparty = counterpartyOf(row)
		}
		trades = append(trades, trade)
	}
	if t.InFile() {
		l.questionBlanks(t, trades)
	}
	return trades
}

func (l *loader) checkIDs(trades []*Trade) {
	byID := make(map[string]*Trade, len(trades))
	for _, t := range trades {
		if first, taken := byID[t.ID]; taken && t.ID != "" {
			l.diags.Errorf(t.Row.At("id"), "id %q is already taken, at %s", t.ID, first.Row.At(""))
			continue
		}
		byID[t.ID] = t
	}
}

func (l *loader) excludes(row table.Row) bool {
	if len(l.excluded) == 0 {
		return false
	}
	id := singleSpaced(row.Get("id"))
	_, listed := l.excluded[id]
	if listed {
		l.excluded[id] = true
	}
	return listed
}

// checkExcluded questions an id in exclude that no trade has. That is no error, as a position may have been closed.
func (l *loader) checkExcluded(trades []*Trade) {
	for _, id := range l.config.Exclude {
		if l.excluded[singleSpaced(id)] {
			continue
		}
		var ids []string
		for _, t := range trades {
			ids = append(ids, t.ID)
		}
		l.diags.Warnf(l.config.At.Of("exclude"), "there is no trade %q to exclude.%s", id, suggest.Hint(id, ids))
	}
}
