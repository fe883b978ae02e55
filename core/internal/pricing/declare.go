package pricing

import (
	"context"
	"slices"

	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/schema"
	"github.com/krigo-risk/krigo/internal/wire"
)

// Fallback returns the pricer that declares for a product what a trade's own pricer does not, or nil.
type Fallback func(product string) *host.Instance

// FindFallback returns the first pricer that offers to be a product's fallback, with its default
// settings, or nil. It need not be one that could be chosen to price the product.
func FindFallback(h *host.Host, product string) *host.Instance {
	for _, plugin := range h.Plugins {
		for _, component := range plugin.Components {
			if !component.Product(product).GetIsFallback() {
				continue
			}
			pricer := h.Instance(component, component.GetName())
			pricer.Settings = defaults(component.GetSettings())
			if pricer.Settings != nil {
				return pricer
			}
		}
	}
	return nil
}

// declaration is a pricer's answer about a trade.
type declaration[A any] struct {
	answer     A
	trade      *Trade // as that pricer got it
	byFallback bool
}

// question is something that a pricer may declare about each trade of a batch.
type question[A any] struct {
	ask      func(context.Context, *batch) ([]A, error)
	answered func(A) bool
}

// declarations puts a question to each trade's own pricer and, if that has no answer, to its
// product's fallback. It returns one for each trade.
func declarations[A any](
	ctx context.Context, b *Book, trades []*Trade, fallback Fallback, q question[A],
) ([]declaration[A], error) {
	own, err := q.askAll(ctx, b, trades)
	if err != nil {
		return nil, err
	}
	all := make([]declaration[A], len(trades))
	fallbacks := map[string]*host.Instance{}
	var handedOver []*Trade
	var positions []int
	for i, t := range trades {
		all[i] = declaration[A]{answer: own[t], trade: t}
		if q.answered(own[t]) {
			continue
		}
		pricer, known := fallbacks[t.Product()]
		if !known {
			pricer = fallback(t.Product())
			fallbacks[t.Product()] = pricer
		}
		if pricer != nil && pricer.Component != t.Pricer.Component {
			handedOver = append(handedOver, t.handedTo(pricer))
			positions = append(positions, i)
		}
	}

	others, err := q.askAll(ctx, b, handedOver)
	if err != nil {
		return nil, err
	}
	for i, t := range handedOver {
		all[positions[i]] = declaration[A]{answer: others[t], trade: t, byFallback: true}
	}
	return all, nil
}

func (q question[A]) askAll(ctx context.Context, b *Book, trades []*Trade) (map[*Trade]A, error) {
	batches := makeBatches(trades, b.market)
	answers := make(map[*Trade]A, len(trades))
	ask := func(ctx context.Context, i int) ([]A, error) { return q.ask(ctx, batches[i]) }
	err := parallel.Ordered(ctx, len(batches), ask, func(i int, some []A) {
		for j, t := range batches[i].trades {
			answers[t] = some[j]
		}
	})
	return answers, err
}

// handedTo returns a copy of the trade for a fallback pricer. It keeps the terms as its own pricer
// read them, since those are what its value rests on.
func (t *Trade) handedTo(pricer *host.Instance) *Trade {
	handed := *t
	handed.Pricer = pricer
	handed.product = pricer.Product(t.Product())

	// The error would be that a term is missing or out of bounds. A fallback judges that for itself.
	terms, _ := schema.WithDefaults(handed.product.GetTerms(), t.wire.GetTermsJson())
	handed.wire = &wire.Trade{Id: t.ID, Product: handed.product.GetName(), TermsJson: terms, Quantity: t.Quantity}
	return &handed
}

// Classify returns the regulatory legs of some of the book's trades.
func (b *Book) Classify(ctx context.Context, trades []*Trade, fallback Fallback) ([]*wire.Classification, error) {
	// A notional may need a factor that the price does not, such as an exchange rate.
	everything := b.market.Factors()
	found, err := declarations(ctx, b, trades, fallback, question[*wire.Classification]{
		ask: func(ctx context.Context, some *batch) ([]*wire.Classification, error) {
			market := b.market.Extract(slices.Concat(everything, some.factors), some.factors)
			return some.pricer.Classify(ctx, market, some.wireTrades())
		},
		answered: func(c *wire.Classification) bool { return len(c.GetLegs()) > 0 || c.GetProblem() != "" },
	})
	if err != nil {
		return nil, err
	}
	classifications := make([]*wire.Classification, len(found))
	for i, d := range found {
		classifications[i] = &wire.Classification{Legs: d.answer.GetLegs(), Problem: d.answer.GetProblem()}
	}
	return classifications, nil
}
