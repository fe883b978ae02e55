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
	Listed    []*host.Instance // one whose settings are in error has none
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
	trade      *Trade
	candidates []*host.Instance
	refusals   []string
}

// Route returns the book of some trades, which is of no use if an error was reported. It
// returns an error only if a plugin fails.
func (r *Router) Route(ctx context.Context, trades []*portfolio.Trade) (*Book, error) {
	known := slices.Concat(portfolio.Known, r.Catalogue.Terms)
	r.decoder = table.Decoder{Scope: r.Market.Scope, Diags: r.Diags, Known: known}
	book := &Book{market: r.Market, budget: r.Budget}
	pending := r.offers(trades)
	for _, o := range pending {
		book.Trades = append(book.Trades, o.trade)
	}

	// Each round asks one pricer about all the trades for which it is the next candidate.
	for len(pending) > 0 {
		pricer := pending[0].candidates[0]
		var now, later []*offer
		for _, o := range pending {
			if o.candidates[0] != pricer {
				later = append(later, o)
				continue
			}
			valid := r.decode(o.trade, pricer)
			if valid {
				now = append(now, o)
			}
		}
		declined, err := r.resolve(ctx, pricer, now)
		if err != nil {
			return nil, err
		}
		pending = slices.Concat(later, declined)
	}
	book.Trades = slices.DeleteFunc(book.Trades, func(t *Trade) bool { return t.Pricer == nil })
	return book, nil
}

// offers returns one for each trade that some pricer might take, and reports the other trades.
func (r *Router) offers(trades []*portfolio.Trade) (offers []*offer) {
	byType := map[string][]*host.Instance{}
	for index, row := range trades {
		candidates, known := byType[row.Type]
		if !known {
			candidates = r.candidates(row.Type)
			byType[row.Type] = candidates
		}
		if len(candidates) > 0 {
			offers = append(offers, &offer{trade: &Trade{Trade: row, index: index}, candidates: candidates})
		} else if !r.Only {
			r.Diags.Errorf(row.Row.At("type"), "%s", r.Catalogue.whyNoPricer(row.Type))
		}
	}
	return offers
}

// candidates returns the pricers to offer a product to, in turn.
func (r *Router) candidates(product string) []*host.Instance {
	if r.Only {
		lacksProduct := func(p *host.Instance) bool { return p.Product(product) == nil }
		return slices.DeleteFunc(slices.Clone(r.Cheap), lacksProduct)
	}
	return r.Catalogue.candidates(product, slices.Concat(r.Cheap, r.Listed))
}

// decode assigns a trade to a pricer, and reads its terms as that wants them. It reports whether they are valid.
func (r *Router) decode(t *Trade, pricer *host.Instance) bool {
	t.Pricer = pricer
	t.product = pricer.Product(t.Type)
	t.cheap = slices.Contains(r.Cheap, pricer)
	values, ok := r.decoder.Decode(t.Row, t.product.GetTerms())

	// Unless the pricer declares its payments, each term that is a single time counts as one.
	t.payments = nil
	for _, term := range t.product.GetTerms() {
		value := values[term.GetName()]
		if value != nil && term.GetType() == schema.Time && term.GetCollection() == "" {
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
		return nil, nil // the market or the settings are not fit to ask with
	}
	const perRequest = 1024
	factors := r.Market.Factors()
	chunks := parallel.Split(len(offers), perRequest)
	ask := func(ctx context.Context, i int) ([]*wire.Resolution, error) {
		some := offers[chunks[i].From:chunks[i].To]
		var trades []*wire.Trade
		for _, o := range some {
			trades = append(trades, o.trade.wire)
		}
		return pricer.Resolve(ctx, r.Market.Extract(factors, r.correlatedEquities(some)), trades)
	}
	err = parallel.Ordered(ctx, len(chunks), ask, func(i int, resolutions []*wire.Resolution) {
		for j, resolution := range resolutions {
			o := offers[chunks[i].From+j]
			if resolution.GetDeclined() == "" {
				r.accept(o.trade, resolution)
				continue
			}
			o.candidates = o.candidates[1:]
			o.refusals = append(o.refusals, fmt.Sprintf("%s declines it, as %s", pricer, resolution.GetDeclined()))
			if len(o.candidates) > 0 {
				declined = append(declined, o)
			} else {
				r.reject(o)
			}
		}
	})
	return declined, err
}

// correlatedEquities returns the equities whose correlations a pricer may ask about, sorted. Only a trade
// on several equities can.
func (r *Router) correlatedEquities(offers []*offer) (names []string) {
	for _, o := range offers {
		equities := r.Catalogue.Equities(o.trade.Trade)
		if len(equities) < 2 {
			continue
		}
		for _, name := range equities {
			names = append(names, r.Market.Canonical(name))
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// reject leaves out a trade that every candidate has declined.
func (r *Router) reject(o *offer) {
	t := o.trade
	t.Pricer = nil
	if !r.Only {
		r.Diags.Errorf(t.Row.At(""), "no pricer takes trade %q: %s", t.ID, strings.Join(o.refusals, "; "))
	}
}

// intern returns some factors sorted, in memory that all trades with the same ones share.
func (r *Router) intern(factors []string) []string {
	slices.Sort(factors)
	key := strings.Join(factors, "\n")
	if r.factors[key] == nil {
		r.factors = with(r.factors, key, slices.Compact(factors))
	}
	return r.factors[key]
}

// accept records what a pricer says of a trade that it takes, and requires the trade's factors of the market.
func (r *Router) accept(t *Trade, resolution *wire.Resolution) {
	for _, problem := range resolution.GetProblems() {
		r.Diags.Errorf(t.Row.At(problem.GetField()), "trade %q: %s", t.ID, problem.GetMessage())
	}
	if declared := resolution.GetPayments(); len(declared) > 0 {
		t.payments = declared
	}
	slices.Sort(t.payments)
	t.payments = slices.Compact(t.payments)
	t.factors = r.intern(resolution.GetFactors())
	if state := resolution.GetState(); state != nil {
		r.keepState(t, state)
	}
	for _, name := range t.factors {
		available := r.Market.Require(name)
		if !available {
			r.Diags.Errorf(t.Row.At(""), "to price trade %q, %s needs the market to have %s",
				t.ID, t.Pricer, r.describeMissing(name))
		}
	}
	r.decoder.QuestionUnused(t.Row, t.product.GetTerms(), r.Catalogue.Terms, t.ID, t.product.GetName())
}

// describeMissing says what the market lacks to give a factor. It reads on from "needs the market to have".
func (r *Router) describeMissing(name string) string {
	kind, equity := factor.Parse(name)
	memory, remembered := factor.ParseMemory(name)
	switch {
	case name == string(factor.Rate):
		return "a rate. It would ignore the base currency's curve and rate_vol, so say which flat rate it should use."
	case kind.OfEquity() && r.Market.Knows(name) && !slices.Contains(r.Market.InUse(), equity):
		return equity + " in use. Only a portfolio that does not wait for a measure can put it there."
	case remembered && memory.Low < 0 && kind == factor.Observed:
		return fmt.Sprintf("the level of %s %.4g years before as_of. A past level must be one of the trade's terms.",
			memory.Owner, -memory.Low)
	case kind == factor.Vol && r.Market.Knows(equity):
		return "a vol for " + equity
	default:
		return fmt.Sprintf("the factor %q.%s", name, suggest.Hint(name, r.Market.Factors()))
	}
}
