package pricing

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/core/internal/market"
	"github.com/krigo-risk/krigo/core/internal/portfolio"
	"github.com/krigo-risk/krigo/core/internal/table"
	"github.com/krigo-risk/krigo/internal/factor"
	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/schema"
	"github.com/krigo-risk/krigo/internal/suggest"
	"github.com/krigo-risk/krigo/internal/wire"
)

// Router gives each trade to a pricer.
type Router struct {
	Catalogue *Catalogue
	Market    *market.Market
	Listed    []*host.Instance // one whose settings are at fault has none
	Diags     *diag.List
	Budget    *Budget

	// Cheap pricers are tried before all others. With Only, trades that none of them takes are left out.
	Cheap []*host.Instance
	Only  bool

	decoder table.Decoder
	factors map[string][]string
}

// offer is a trade on its way through the pricers that might take it.
type offer struct {
	*Trade
	candidates []*host.Instance
	refusals   []string
}

// Route returns the book of some trades, which is of no use if an error was reported. It
// returns an error only if a plugin fails.
func (r *Router) Route(ctx context.Context, trades []*portfolio.Trade) (*Book, error) {
	r.decoder = table.Decoder{Scope: r.Market.Scope, Diags: r.Diags, Known: slices.Concat(portfolio.Known, r.Catalogue.Terms)}
	book, byType := &Book{market: r.Market, budget: r.Budget}, map[string][]*host.Instance{}
	var pending []*offer
	for index, row := range trades {
		if _, ok := byType[row.Type]; !ok {
			byType[row.Type] = r.candidates(row.Type)
		}
		if len(byType[row.Type]) == 0 {
			if !r.Only {
				r.Diags.Errorf(row.Row.At("type"), "%s", r.Catalogue.whyNoPricer(row.Type))
			}
			continue
		}
		t := &Trade{Trade: row, index: index}
		book.Trades, pending = append(book.Trades, t), append(pending, &offer{Trade: t, candidates: byType[row.Type]})
	}
	for len(pending) > 0 {
		pricer := pending[0].candidates[0]
		var batch, later []*offer
		for _, o := range pending {
			if o.candidates[0] != pricer {
				later = append(later, o)
			} else if r.decode(o.Trade, pricer) {
				batch = append(batch, o)
			}
		}
		declined, err := r.resolve(ctx, pricer, batch)
		if err != nil {
			return nil, err
		}
		pending = slices.Concat(later, declined)
	}
	book.Trades = slices.DeleteFunc(book.Trades, func(t *Trade) bool { return t.Pricer == nil })
	return book, nil
}

func (r *Router) candidates(product string) []*host.Instance {
	if r.Only {
		return slices.DeleteFunc(slices.Clone(r.Cheap), func(p *host.Instance) bool { return p.Product(product) == nil })
	}
	return r.Catalogue.candidates(product, slices.Concat(r.Cheap, r.Listed))
}

// decode reads a trade's terms as a pricer wants them.
func (r *Router) decode(t *Trade, pricer *host.Instance) bool {
	t.Pricer, t.product, t.cheap = pricer, pricer.Product(t.Type), slices.Contains(r.Cheap, pricer)
	values, ok := r.decoder.Decode(t.Row, t.product.GetTerms())
	t.payments = nil
	for _, term := range t.product.GetTerms() {
		if value := values[term.GetName()]; value != nil && term.GetType() == schema.Time && term.GetCollection() == "" {
			t.payments = append(t.payments, schema.Years(value))
		}
	}
	terms, err := json.Marshal(values)
	t.wire = &wire.Trade{Id: t.ID, Product: t.product.GetName(), TermsJson: terms, Quantity: t.Quantity}
	return ok && err == nil
}

// resolve offers trades to a pricer, and returns those that should go on to another.
func (r *Router) resolve(ctx context.Context, pricer *host.Instance, offers []*offer) (declined []*offer, err error) {
	if r.Market.Lenient || pricer.Settings == nil {
		return nil, nil
	}
	factors, batches := r.Market.Factors(), parallel.Split(len(offers), 1024)
	ask := func(ctx context.Context, i int) ([]*wire.Resolution, error) {
		var trades []*wire.Trade
		var paired []string // only a trade on several equities can ask how they are correlated
		for _, o := range offers[batches[i].From:batches[i].To] {
			trades = append(trades, o.wire)
			if equities := r.Catalogue.Equities(o.Trade.Trade); len(equities) > 1 {
				for _, name := range equities {
					paired = append(paired, r.Market.Canonical(name))
				}
			}
		}
		slices.Sort(paired)
		return pricer.Resolve(ctx, r.Market.Extract(factors, slices.Compact(paired)), trades)
	}
	err = parallel.Ordered(ctx, len(batches), ask, func(i int, resolutions []*wire.Resolution) {
		for j, resolution := range resolutions {
			o := offers[batches[i].From+j]
			if resolution.GetDeclined() == "" {
				r.accept(o.Trade, resolution)
				continue
			}
			o.candidates, o.refusals = o.candidates[1:], append(o.refusals, fmt.Sprintf("%s declines it, as %s", pricer, resolution.GetDeclined()))
			if len(o.candidates) > 0 {
				declined = append(declined, o)
			} else if o.Pricer = nil; !r.Only {
				r.Diags.Errorf(o.Row.At(""), "no pricer takes trade %q: %s", o.ID, strings.Join(o.refusals, "; "))
			}
		}
	})
	return declined, err
}

// share returns some factors sorted, in memory that all trades with the same ones share.
func (r *Router) share(factors []string) []string {
	slices.Sort(factors)
	key := strings.Join(factors, "\n")
	if r.factors[key] == nil {
		r.factors = with(r.factors, key, slices.Compact(factors))
	}
	return r.factors[key]
}

func (r *Router) accept(t *Trade, resolution *wire.Resolution) {
	for _, problem := range resolution.GetProblems() {
		r.Diags.Errorf(t.Row.At(problem.GetField()), "trade %q: %s", t.ID, problem.GetMessage())
	}
	if declared := resolution.GetPayments(); len(declared) > 0 {
		t.payments = declared
	}
	slices.Sort(t.payments)
	t.factors, t.payments = r.share(resolution.GetFactors()), slices.Compact(t.payments)
	if state := resolution.GetState(); state != nil {
		r.keepState(t, state)
	}
	for _, name := range t.factors {
		if r.Market.Require(name) {
			continue
		}
		lack := fmt.Sprintf("the factor %q.%s", name, suggest.Hint(name, r.Market.Factors()))
		if kind, equity := factor.Parse(name); name == string(factor.Rate) {
			lack = "a rate. It would ignore the base currency's curve and rate_vol, so say which flat rate it should use."
		} else if kind.OfEquity() && r.Market.Knows(name) && !slices.Contains(r.Market.InUse(), equity) {
			lack = equity + " in use. Only a portfolio that does not wait for a measure can put it there."
		} else if memory, observed := factor.ParseMemory(name); observed && memory.Low < 0 && kind == factor.Observed {
			lack = fmt.Sprintf("the level of %s %.4g years before as_of. A past level must be one of the trade's terms.", memory.Owner, -memory.Low)
		} else if kind == factor.Vol && r.Market.Knows(equity) {
			lack = "a vol for " + equity
		}
		r.Diags.Errorf(t.Row.At(""), "to price trade %q, %s needs the market to have %s", t.ID, t.Pricer, lack)
	}
	r.decoder.QuestionUnused(t.Row, t.product.GetTerms(), r.Catalogue.Terms, t.ID, t.product.GetName())
}
