package saccr

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/krigo-risk/krigo/sdk"
	"github.com/krigo-risk/krigo/sdk/rates"
)

// maxErrors is how many trades an error lists.
const maxErrors = 20

// mapValuation returns a row of the table of trades for each leg that the valuation's pricers declare.
func (m measure) mapValuation(ctx context.Context, report *sdk.Report) ([]trade, error) {
	positions, err := m.Valuation.Positions(ctx)
	if err != nil {
		return nil, err
	}
	classifications, err := m.Valuation.Classify(ctx)
	if err != nil {
		return nil, err
	}
	book, err := m.Valuation.Info(ctx)
	if err != nil {
		return nil, err
	}

	mapping := mapping{book: book, useSpot: m.UnderlyingPrice == "spot", warnings: map[string]int{}}
	var errs []error
	for i, p := range positions {
		if legs := classifications[i].Legs; len(legs) > 0 {
			mapping.add(p, legs)
		} else if len(errs) < maxErrors {
			errs = append(errs, unclassified(p, classifications[i].Problem))
		}
	}
	mapping.warn(report)
	return mapping.trades, errors.Join(errs...)
}

func unclassified(p sdk.Position, problem string) error {
	if problem == "" {
		problem = fmt.Sprintf("its pricer, %s, declares no regulatory legs", p.Pricer)
	}
	return sdk.Invalid("valuation", "trade %q: a %s cannot be mapped for SA-CCR, as %s. "+
		"Take it out of the portfolio, and give its attributes in trades.", p.ID, p.Product, problem)
}

// mapping turns positions into rows of the table of trades.
type mapping struct {
	book    sdk.BookInfo
	useSpot bool // in the delta of an equity option

	trades      []trade
	warnings    map[string]int // the pricers', each with the number of its trades
	withoutRate int            // equity options whose forward assumes no interest
}

// add adds a position's legs. The first has all its value, since only a netting set's total counts.
func (m *mapping) add(p sdk.Position, legs []sdk.RegulatoryLeg) {
	for i, leg := range legs {
		t := m.row(p, leg)
		if i == 0 {
			t.Value = p.Quantity * p.Price
		}
		if len(legs) > 1 {
			t.leg = i + 1
		}
		m.trades = append(m.trades, t)

		counted := slices.ContainsFunc(legs[:i], func(l sdk.RegulatoryLeg) bool { return l.Warning == leg.Warning })
		if leg.Warning != "" && !counted {
			m.warnings[leg.Warning]++
		}
	}
}

// row scales a leg of one unit to the position.
func (m *mapping) row(p sdk.Position, leg sdk.RegulatoryLeg) trade {
	size := p.Quantity
	if leg.Short {
		size = -size
	}
	t := trade{
		ID:           p.ID,
		NettingSet:   p.NettingSet,
		Counterparty: p.Counterparty,
		Class:        string(leg.AssetClass),
		HedgingSet:   leg.HedgingSet,
		Entity:       leg.Entity,
		Subclass:     leg.Subclass,
		Kind:         string(cmp.Or(leg.Kind, sdk.PlainLeg)),
		Direction:    direction(size),
		Notional:     math.Abs(size) * leg.Notional,
		Start:        leg.Start,
		End:          leg.End,
		Maturity:     leg.Maturity,
	}
	if t.Subclass == "" && t.hasEntity() {
		t.Subclass = label(p, "subclass")
	}
	if tranche := leg.Tranche; tranche != nil {
		t.Attachment, t.Detachment = &tranche.Attachment, &tranche.Detachment
	}
	if option := leg.Option; option != nil {
		t.Option = "call"
		if option.Put {
			t.Option = "put"
		}
		t.Price = new(m.underlyingPrice(p, leg))
		t.Strike, t.Expiry = &option.Strike, &option.Expiry
	}
	return t
}

// label returns what the trade has in a column, whatever the case of its name.
func label(p sdk.Position, column string) string {
	for name, text := range p.Labels {
		if strings.EqualFold(name, column) {
			return text
		}
	}
	return ""
}

func direction(size float64) string {
	if size < 0 {
		return "short"
	}
	return "long"
}

// underlyingPrice returns the price in an option's supervisory delta, which is the forward (CRE52.40,
// FAQ 1). If an equity option's pricer gives only the spot S, then for the expiry T, the zero rate r
// and the dividend yield q, it is:
//
//	F = S·exp((r − q)·T)
func (m *mapping) underlyingPrice(p sdk.Position, leg sdk.RegulatoryLeg) float64 {
	option := leg.Option
	switch {
	case leg.AssetClass != sdk.AssetEquity || option.Spot == 0:
		return option.Forward
	case m.useSpot:
		return option.Spot
	case option.Forward != 0:
		return option.Forward
	}
	years := option.Expiry.Years
	dividends := m.book.Factors[sdk.Equity(leg.Entity).Dividend()] * years
	interest, hasRate := m.interest(p, years)
	if !hasRate {
		m.withoutRate++
	}
	return option.Spot * math.Exp(interest-dividends)
}

// interest returns r·T for the rate that a position's pricer reads: the flat rate, or else a currency's curve.
func (m *mapping) interest(p sdk.Position, years float64) (interest float64, hasRate bool) {
	if slices.Contains(p.Factors, sdk.Rate) {
		return m.book.Factors[sdk.Rate] * years, true
	}
	for _, f := range p.Factors {
		currency := f.Currency()
		times, zeros := m.book.Curve(currency)
		if f == currency.Rate() && len(times) > 0 {
			curve := rates.Curve{Times: times, Rates: zeros}
			return -curve.LogDiscount(years), true
		}
	}
	return 0, false
}

func (m *mapping) warn(report *sdk.Report) {
	for _, warning := range slices.Sorted(maps.Keys(m.warnings)) {
		report.Warn("in %d of the trades, %s", m.warnings[warning], warning)
	}
	if m.withoutRate > 0 {
		report.Warn("the pricer of %d options reads no interest rate, so their supervisory deltas assume none",
			m.withoutRate)
	}
}
