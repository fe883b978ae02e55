package pricing

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/core/internal/scenario"
	"github.com/krigo-risk/krigo/internal/factor"
	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/internal/wire"
)

// Cash is the trades of a book that declare some.
type Cash struct {
	Warnings []string // about cash that is left out

	batches []cashBatch
	factors []string
}

// cashBatch is the trades whose cash is asked for together.
type cashBatch struct {
	batch   *batch
	aliases map[string]string // the names under which the pricer expects some of the factors
}

// tradeCash is what has been declared of one trade's cash.
type tradeCash struct {
	payer   *Trade // with the pricer and the factors of its cash; nil if it has none
	aliases map[string]string
	warning string
}

// Cash returns the trades that declare cash. Their pricers are asked only the first time.
func (b *Book) Cash(ctx context.Context, fallback Fallback) (*Cash, error) {
	if b.cash != nil {
		return b.cash, nil
	}
	if err := b.declareCash(ctx, fallback); err != nil {
		return nil, err
	}
	cash := &Cash{}
	var payers, plain []*Trade
	for _, t := range b.Trades {
		if t.cash.warning != "" && !slices.Contains(cash.Warnings, t.cash.warning) {
			cash.Warnings = append(cash.Warnings, t.cash.warning)
		}
		if t.cash.payer == nil {
			continue
		}
		payers = append(payers, t.cash.payer)
		if t.cash.aliases == nil {
			plain = append(plain, t.cash.payer)
		} else {
			cash.batches = append(cash.batches, b.aliasedBatch(t.cash))
		}
	}
	for _, shared := range makeBatches(plain, b.market) {
		cash.batches = append(cash.batches, cashBatch{batch: shared})
	}
	cash.factors = FactorsOf(payers)
	b.cash = cash
	return cash, nil
}

// aliasedBatch sends a trade by itself, since its aliases may be the factors of another.
func (b *Book) aliasedBatch(c *tradeCash) cashBatch {
	single := makeBatches([]*Trade{c.payer}, b.market)[0]
	for name, alias := range c.aliases {
		single.market.Levels[alias] = single.market.GetLevels()[name]
	}
	return cashBatch{batch: single, aliases: c.aliases}
}

// declareCash asks about the trades that no other subset of the portfolio has asked about.
func (b *Book) declareCash(ctx context.Context, fallback Fallback) error {
	trades := slices.DeleteFunc(slices.Clone(b.Trades), func(t *Trade) bool { return t.cash != nil })
	found, err := declarations(ctx, b, trades, fallback, question[*wire.CashDeclaration]{
		ask: func(ctx context.Context, some *batch) ([]*wire.CashDeclaration, error) {
			return some.pricer.DeclareCash(ctx, some.wireTrades())
		},
		answered: (*wire.CashDeclaration).GetDeclared,
	})
	if err != nil {
		return err
	}
	for i, t := range trades {
		t.cash, err = t.acceptCash(found[i])
		if err != nil {
			return err
		}
	}
	return nil
}

// acceptCash holds cash to the trade's own factors, since paths remember no others for it.
func (t *Trade) acceptCash(d declaration[*wire.CashDeclaration]) (*tradeCash, error) {
	if !d.answer.GetPays() || d.byFallback && !d.answer.GetNamesFactors() {
		return &tradeCash{}, nil
	}
	cash := &tradeCash{payer: new(*d.trade)}
	if !d.answer.GetNamesFactors() {
		return cash, nil
	}
	isNoState := func(name string) bool { return factor.KindOf(name) != factor.State }
	cash.payer.factors = slices.DeleteFunc(slices.Clone(t.factors), isNoState) // a pricer cannot name those
	for _, name := range d.answer.GetFactors() {
		if slices.Contains(t.factors, name) {
			cash.payer.factors = append(cash.payer.factors, name)
			continue
		}
		if !d.byFallback {
			return nil, t.Pricer.Misbehaved("needs %q for the cash of trade %q, but not among its factors", name, t.ID)
		}
		own, found := t.factorLike(name)
		if !found {
			warning := fmt.Sprintf("%s declares no cash for the product %s, and does not read the factors from "+
				"which %s would tell it. What such a trade pays at no set time counts as a change in value.",
				t.Pricer, t.Product(), d.trade.Pricer)
			return &tradeCash{warning: warning}, nil
		}
		cash.payer.factors = append(cash.payer.factors, own)
		cash.aliases = with(cash.aliases, own, name)
	}
	return cash, nil
}

// factorLike returns the trade's first factor that differs from a name only in its coordinates, which
// follow an @. A pricer may watch another level than its fallback would, as for discrete monitoring.
func (t *Trade) factorLike(name string) (own string, found bool) {
	object, _, hasCoordinates := strings.Cut(name, "@")
	for _, own := range t.factors {
		if hasCoordinates && strings.HasPrefix(own, object+"@") {
			return own, true
		}
	}
	return "", false
}

// None reports whether no trade declares any.
func (c *Cash) None() bool { return len(c.batches) == 0 }

// Paid returns what the trades have paid in the given rows of some states.
func (c *Cash) Paid(ctx context.Context, all *scenario.States, rows []int) ([]float64, error) {
	states := all.Pick(rows, c.factors)
	paid := make([]float64, states.Count)
	batches := make(Batches, len(c.batches))
	for i, b := range c.batches {
		batches[i] = b.batch
	}
	ask := func(ctx context.Context, i int, r parallel.Range) ([]float64, error) {
		return c.batches[i].cash(ctx, states, r)
	}
	err := eachTask(ctx, batches, states, ask, func(_ int, r parallel.Range, total []float64) {
		floats.Add(paid[r.From:r.To], total)
	})
	return paid, err
}

// cash returns what the batch has paid in some states. If that is not finite, it finds the trade.
func (b cashBatch) cash(ctx context.Context, states *scenario.States, r parallel.Range) ([]float64, error) {
	request := b.batch.request(states, r)
	for i, name := range request.GetStates().GetFactors() {
		request.States.Factors[i] = cmp.Or(b.aliases[name], name)
	}
	total, err := b.batch.pricer.Cash(ctx, request)
	if err != nil {
		return nil, err
	}
	bad := stats.FirstNonFinite(total)
	if bad < 0 {
		return total, nil
	}
	row := r.From + bad
	if len(b.batch.trades) == 1 {
		t := b.batch.trades[0]
		return nil, b.batch.pricer.Misbehaved("returned %v for the cash of trade %q (%s) %s",
			total[bad], t.ID, t.Row.At(""), states.Describe(row))
	}
	for i := range b.batch.trades {
		alone := *b.batch
		alone.trades = b.batch.trades[i : i+1]
		_, err := cashBatch{batch: &alone}.cash(ctx, states, parallel.Range{From: row, To: row + 1})
		if err != nil {
			return nil, err
		}
	}
	return nil, fmt.Errorf("the portfolio's cash overflows %s", states.Describe(row))
}
