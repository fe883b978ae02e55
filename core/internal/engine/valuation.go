package engine

import (
	"context"
	"fmt"
	"slices"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/core/internal/pricing"
	"github.com/krigo-risk/krigo/core/internal/setting"
	"github.com/krigo-risk/krigo/core/internal/valuation"
	"github.com/krigo-risk/krigo/core/internal/workflow"
	"github.com/krigo-risk/krigo/internal/schema"
)

func (e *Engine) buildValuation(ctx context.Context, in workflow.Instance) (err error) {
	config, _ := workflow.DecodeAs[valuation.Config](in, schema.Scope{})
	whole := !in.Late || e.run != nil // in the first pass, a late book lacks its trades or its settings

	// route returns the portfolio as the valuation's pricers, or cheaper ones before them, take it.
	route := func(cheap []setting.Pricer, only bool, at diag.Place) *pricing.Book {
		router := pricing.Router{
			Catalogue: e.catalogue, Market: e.Market, Diags: e.diags, Budget: &e.budget,
			Listed: e.pricersAt(config.Pricers), Cheap: e.pricersAt(cheap), Only: only,
		}
		key := fmt.Sprintf("%q %q %q %v", config.Portfolio, config.Pricers, cheap, only)
		book := e.books[key]
		if book == nil && err == nil {
			book, err = router.Route(ctx, e.portfolios[string(config.Portfolio)])
		}
		if err != nil || !whole {
			return nil
		}
		e.books[key] = book
		for _, t := range book.Trades {
			e.used[t.Pricer.Plugin] = true
		}
		if cheap == nil {
			router.Cheap = router.Listed
		}
		e.warnOfIdle(router.Cheap, book, config.Portfolio, at)
		return book
	}

	v := &valuation.Valuation{
		Book: route(nil, false, config.At.Of("pricers")), Address: in.Address, Proxy: config.Proxy,
		Store: &e.store,
	}
	if p := v.Proxy; p != nil {
		p.Surrogate = e.Surrogates[string(p.Address)]
		if p.Load != nil {
			e.loadProxy(p)
		}
		if p.Save != nil {
			e.checkSave(p.Save)
		}
		p.Check(e.diags)
		if len(p.Control) > 0 {
			p.ControlBook = route(p.Control, true, p.At.Of("control"))
		}
		slices.SortStableFunc(p.LowFidelity, func(a, b valuation.Fidelity) int { return a.Points - b.Points })
		for i, f := range p.LowFidelity {
			p.LowFidelity[i].Book = route(f.Pricers, false, f.At.Of("pricers"))
		}
	}
	if whole && err == nil && v.Proxy != nil && v.Proxy.Saved != nil && (e.run != nil || e.diags.Err() == nil) {
		if err := v.CheckSaved(); err != nil {
			e.diags.Errorf(v.Proxy.Load.At, "%s %v", v.Proxy.Load.Path, err)
		}
	}
	if whole {
		e.Valuations[in.Address] = v
	}
	return err
}

// pricersAt returns the pricers at some addresses, without those that no plugin serves.
func (e *Engine) pricersAt(addresses []setting.Pricer) (pricers []*host.Instance) {
	for _, address := range addresses {
		if pricer := e.pricers[string(address)]; pricer != nil {
			pricers = append(pricers, pricer)
		}
	}
	return pricers
}

func (e *Engine) warnOfIdle(pricers []*host.Instance, book *pricing.Book, portfolio setting.Portfolio, at diag.Place) {
	for _, pricer := range pricers {
		if e.diags.Err() == nil && !slices.ContainsFunc(book.Trades, func(t *pricing.Trade) bool { return t.Pricer == pricer }) {
			e.diags.Warnf(at, "%s takes none of the trades of %s", pricer, portfolio)
		}
	}
}
