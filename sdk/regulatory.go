package sdk

import (
	"context"

	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/wire"
)

// Classifier is a Pricer that says how the standardised approach to counterparty credit risk (SA-CCR,
// the Basel framework's CRE52) sees a trade. It is called only when a measure asks.
type Classifier[T any] interface {
	// Classify returns the legs of one unit that is held long. Most trades have one. Without any, it
	// declares nothing. An error says why this trade cannot be classified.
	Classify(terms T, market *Market) ([]RegulatoryLeg, error)
}

// AssetClass is one of SA-CCR's.
type AssetClass string

// The asset classes.
const (
	AssetRates     AssetClass = "rates"
	AssetFX        AssetClass = "fx"
	AssetCredit    AssetClass = "credit"
	AssetEquity    AssetClass = "equity"
	AssetCommodity AssetClass = "commodity"
)

// LegKind sets apart the trades that have hedging sets of their own (CRE52.46 and 52.47).
type LegKind string

// The kinds of leg. The zero value is plain too.
const (
	PlainLeg      LegKind = "plain"
	BasisLeg      LegKind = "basis"
	VolatilityLeg LegKind = "volatility"
)

// RegulatoryLeg is one risk of one unit of a trade. A measure multiplies its notional by the size of
// the position, and reverses its direction if the position is short.
type RegulatoryLeg struct {
	AssetClass AssetClass
	Kind       LegKind

	// HedgingSet is a currency for rates, a pair such as EUR/USD for FX, and energy, metals,
	// agricultural or other for commodities. For a basis it is the two risk factors, as in WTI/Brent.
	HedgingSet string

	// Entity is the name, index or commodity. Rates and FX have none.
	Entity string

	// Subclass is a rating, IG or SG for credit, single_name or index for equity, and electricity or
	// other for commodities. If it is empty, the trade's column subclass gives it.
	Subclass string

	// Short is set if the holder loses when the risk factor rises or, for an option, has sold it.
	Short bool

	// Notional is in the base currency, and not negative. For an equity or a commodity it is today's
	// price times the units. For rates and credit it is without the supervisory duration.
	Notional float64

	Start, End Time  // of the period that the leg refers to; for an option, its underlying's
	Maturity   *Time // the last day on which the contract may be active, if that is not End

	Option  *RegulatoryOption
	Tranche *RegulatoryTranche

	// Warning says what these attributes leave out. It is shown once, with the number of its trades.
	Warning string
}

// RegulatoryOption is what the supervisory delta of an option needs (CRE52.40).
type RegulatoryOption struct {
	Put    bool // or else a call
	Strike float64
	Expiry Time // the last day on which it may be exercised

	// Forward is the underlying's forward price or rate. An equity option may leave it 0 and give
	// only Spot, which then grows at the rate that the trade reads, less the entity's dividend yield.
	Forward float64

	// Spot is an equity's price today, for a user who wants that in the delta in place of Forward.
	Spot float64
}

// RegulatoryTranche is the part of a credit portfolio's losses that a leg covers, as fractions (CRE52.41).
type RegulatoryTranche struct{ Attachment, Detachment float64 }

// AsFallback lets the pricer declare cash and regulatory legs for the trades of any other pricer of
// the product that declares none. It then gets that pricer's terms, matched by name and not validated:
// one that is missing has its default, or else is zero. Its cash counts only if it is a [CashReader],
// and the other pricer reads every factor that it names, or one that differs only in its level, as
// two of [Equity.TouchedBelow] do.
func (p Product) AsFallback() Product {
	p.isFallback = true
	return p
}

// Classification is what a position's pricer declares for SA-CCR: see [Classifier]. With neither
// legs nor a problem, it declares nothing.
type Classification struct {
	Legs    []RegulatoryLeg // of one unit that is held long
	Problem string          // why it cannot be classified
}

// Classify returns the classification of each trade, in the portfolio's order.
func (v Valuation) Classify(ctx context.Context) ([]Classification, error) {
	book, err := v.book(ctx)
	if err != nil {
		return nil, err
	}
	all := make([]Classification, 0, book.GetTrades())
	for _, r := range parallel.Split(int(book.GetTrades()), tradesPerMessage) {
		trades := &wire.TradesQuestion{Valuation: v.handle.id, First: int64(r.From), Count: int64(r.Len())}
		question := &wire.MeasureResponse_Classify{Classify: trades}
		reply, err := v.handle.ask(ctx, &wire.MeasureResponse{Message: question})
		if err != nil {
			return nil, err
		}
		for _, answer := range reply.GetClassify().GetClassifications() {
			c := Classification{Problem: answer.GetProblem()}
			for _, leg := range answer.GetLegs() {
				c.Legs = append(c.Legs, legFromWire(leg))
			}
			all = append(all, c)
		}
	}
	return all, nil
}
