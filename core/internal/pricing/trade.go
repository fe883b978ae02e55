package pricing

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/core/internal/portfolio"
	"github.com/krigo-risk/krigo/internal/schema"
	"github.com/krigo-risk/krigo/internal/wire"
)

// Trade is a trade with its pricer.
type Trade struct {
	*portfolio.Trade
	Pricer *host.Instance

	index           int       // in the portfolio
	payments        []float64 // their times, ascending
	factors         []string  // sorted
	cheap           bool      // its pricer stands in for a better one
	product         *wire.Product
	wire            *wire.Trade
	price, stdError float64 // today, once the book has been priced

	cash *tradeCash // once a measure has asked for it
}

// Position describes the trade to a measure. Its book must have been priced today.
func (t *Trade) Position() *wire.Position {
	p := &wire.Position{
		Id:           t.ID,
		Product:      t.product.GetName(),
		NettingSet:   t.NettingSet,
		Counterparty: t.Counterparty,
		Multiplier:   t.Multiplier,
		Pricer:       t.Pricer.Label,
		Quantity:     t.Quantity,
		Price:        t.price,
		StdError:     t.stdError,
		Payments:     t.payments,
		Factors:      t.factors,
		TermsJson:    t.wire.GetTermsJson(),
	}
	// A column that is neither standard nor one of the product's terms is the user's own label.
	for i, key := range t.Row.Table().Keys {
		cell := t.Row.Cell(i)
		if cell != "" && !slices.Contains(portfolio.Columns, key) && schema.Find(t.product.GetTerms(), key) == nil {
			p.Labels = with(p.Labels, t.Row.Table().Columns[i], cell)
		}
	}
	return p
}

// Product returns the name of the trade's product, as its pricer spells it.
func (t *Trade) Product() string { return t.product.GetName() }

// Factors returns the factors that the trade's price depends on, sorted. The caller must not change them.
func (t *Trade) Factors() []string { return t.factors }

// Instrument returns a text that is the same for trades with the same pricer, product and terms,
// whatever their quantities.
func (t *Trade) Instrument() string {
	return t.Pricer.Label + " " + t.wire.GetProduct() + string(t.wire.GetTermsJson())
}

// Signature returns all that a trade's value depends on but the levels of factors: its terms and quantity,
// its pricer, and the curves and correlations that it reads. Saved proxies hold a digest of it, so its form
// must not change. It leaves out the pricer's version, so that a file outlives that: the audit shows if
// prices have changed.
func (b *Book) Signature(t *Trade) []byte {
	read := b.market.Extract(t.factors, t.factors)
	curves, _ := json.Marshal(read.GetCurves()) // they are finite
	var correlations []byte
	if len(read.GetCorrelated()) >= 2 {
		correlations = read.GetCorrelation()
	}
	terms := schema.Essence(t.Pricer.Product(t.Product()).GetTerms(), t.wire.GetTermsJson())
	settings := schema.Essence(t.Pricer.GetSettings(), t.Pricer.Settings)
	return fmt.Appendf(nil, "%q %s %v %q %s %s %x\n",
		t.Product(), terms, t.Quantity, t.Pricer.GetName(), settings, curves, correlations)
}
