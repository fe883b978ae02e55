package portfolio

import (
	"math"
	"strings"

	"github.com/krigo-risk/krigo/core/internal/table"
	"github.com/krigo-risk/krigo/internal/schema"
)

var multiplierFields = []*schema.Field{{Name: "multiplier", Type: schema.Number, Optional: true, Above: new(0.0)}}

// applyMultiplier turns a quantity of contracts into one of units. A product that has a term of
// that name applies it by itself.
func (l *loader) applyMultiplier(t *Trade) {
	source := t.Row.Table()
	if l.products.has(t.Type, "multiplier") {
		return
	}
	if column := t.Row.Column("multiplier"); column >= 0 && source.IsLabel(column) && !t.Row.IsDerived("multiplier") {
		return
	}
	values, _ := l.decoder.Decode(t.Row, multiplierFields)
	multiplier, given := values["multiplier"].(float64)
	if !given {
		l.questionContracts(t)
		return
	}
	t.Multiplier = multiplier
	t.Quantity *= multiplier
	if math.IsInf(t.Quantity, 0) {
		l.diags.Errorf(t.Row.At("multiplier"), "the quantity times the multiplier overflows")
	}
}

// questionContracts warns of a quantity that is headed as contracts, in a table that does not give their size.
func (l *loader) questionContracts(t *Trade) {
	source := t.Row.Table()
	column := t.Row.Column("quantity")
	if column < 0 || source.Keys[column] == "quantity" || source.Has("multiplier") || source.IsLabel(column) {
		return
	}
	if strings.HasSuffix(source.Keys[column], "contracts") {
		l.warnOnce(t.Row, "quantity", "contracts",
			"%q counts contracts, but there is no multiplier, so each is taken for one unit. %s",
			source.Columns[column], source.LabelHint(column))
	}
}

// questionBlanks warns of the first cell that is blank, in each column where a default is then hardly meant.
func (l *loader) questionBlanks(t *table.Table, trades []*Trade) {
	sized := map[string]bool{} // the types of which some trade has a multiplier
	for _, trade := range trades {
		if trade.Multiplier > 0 {
			sized[trade.Type] = true
		}
	}
	question := func(trade *Trade, key, consequence string) {
		column := t.First(key)
		if column >= 0 && !t.IsLabel(column) {
			l.warnOnce(trade.Row, key, "blank "+key, "trade %q has a blank %s, %s. %s",
				trade.ID, key, consequence, t.LabelHint(column))
		}
	}
	for _, trade := range trades {
		if t.Has("quantity") && trade.Row.Get("quantity") == "" {
			question(trade, "quantity", "which is taken for 1")
		}
		if trade.Multiplier == 0 && sized[trade.Type] {
			question(trade, "multiplier", "which is taken for 1 although others of its type have one")
		}
	}
	questionNetting(t, l.diags)
}
