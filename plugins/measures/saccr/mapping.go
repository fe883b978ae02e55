package saccr

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/krigo-risk/krigo/internal/factor"
	"github.com/krigo-risk/krigo/internal/rates"
	"github.com/krigo-risk/krigo/sdk"
)

// optionTerms and swapTerms are what the rules need of the bundled products' terms.
type optionTerms struct {
	Underlying  sdk.Equity
	Option      string
	Strike      float64
	Maturity    sdk.Time
	BarrierType string `json:"barrier_type"`
}

type swapTerms struct {
	Currency              sdk.Currency
	Direction, Settlement string
	Notional, Spread      float64
	FixedRate             float64 `json:"fixed_rate"`
	Frequency             float64
	Start, Maturity       sdk.Time
}

// mapValuation gives each position of the valuation its regulatory attributes.
func (m measure) mapValuation(ctx context.Context, report *sdk.Report) (trades []trade, err error) {
	positions, err := m.Valuation.Positions(ctx)
	if err != nil {
		return nil, err
	}
	book, err := m.Valuation.Info(ctx)
	if err != nil {
		return nil, err
	}
	var faults []error
	barriers, withoutRate := 0, 0
	for _, p := range positions {
		t := trade{
			ID:           p.ID,
			NettingSet:   p.NettingSet,
			Counterparty: p.Counterparty,
			Kind:         "plain",
			Direction:    direction(p.Quantity),
			Value:        p.Quantity * p.Price,
		}
		err := errors.ErrUnsupported
		switch p.Product {
		case "barrier":
			barriers++
			fallthrough
		case "european", "american", "bermudan":
			err = t.mapOption(p, book)
			if err == nil && m.UnderlyingPrice == "forward" {
				growth, hasRate := forwardGrowth(t, p, book)
				*t.Price *= growth
				if !hasRate {
					withoutRate++
				}
			}
		case "swap", "swaption":
			err = t.mapSwap(p, book)
		}
		trades = append(trades, t)
		if err != nil && len(faults) < 20 {
			faults = append(faults, sdk.Invalid("valuation", "trade %q: a %s cannot be mapped for SA-CCR. "+
				"Take it out of the portfolio, and give its attributes in trades.", p.ID, p.Product))
		}
	}
	if barriers > 0 {
		report.Warn("%d barrier options have the supervisory delta of the same options without their barriers, "+
			"unless they are knocked out", barriers)
	}
	if withoutRate > 0 {
		report.Warn("the pricer of %d options reads no interest rate, so their supervisory deltas assume none",
			withoutRate)
	}
	return trades, errors.Join(faults...)
}

func direction(size float64) string {
	if size < 0 {
		return "short"
	}
	return "long"
}

// mapOption takes the spot as the underlying's price.
func (t *trade) mapOption(p sdk.Position, book sdk.BookInfo) error {
	var terms optionTerms
	if err := json.Unmarshal(p.Terms, &terms); err != nil {
		return err
	}
	spot := book.Factors[terms.Underlying.Spot()]
	t.Class, t.Entity = "equity", string(terms.Underlying)
	t.Notional = math.Abs(p.Quantity) * spot
	t.Option, t.Price, t.Strike = terms.Option, &spot, &terms.Strike
	t.End = terms.Maturity
	t.Expiry = new(t.End)
	hit := func(f sdk.Factor) bool { return factor.KindOf(string(f)) == factor.Touched && book.Factors[f] == 1 }
	if strings.HasSuffix(terms.BarrierType, "out") && slices.ContainsFunc(p.Factors, hit) {
		t.Notional = 0
	}
	for name, label := range p.Labels {
		if strings.EqualFold(name, "subclass") {
			t.Subclass = label
		}
	}
	return nil
}

// forwardGrowth returns an equity's forward price F at an option's expiry T, over its spot S. The
// supervisory delta takes the forward (CRE52.40, FAQ 1). For the zero rate r and the dividend yield q:
//
//	F/S = exp((r − q)·T)
//
// The rate is the one that the option's pricer reads: the flat rate, or else a currency's curve.
func forwardGrowth(option trade, p sdk.Position, book sdk.BookInfo) (growth float64, hasRate bool) {
	years := option.Expiry.Years
	dividends := book.Factors[sdk.Equity(option.Entity).Dividend()] * years
	if slices.Contains(p.Factors, sdk.Rate) {
		return math.Exp(book.Factors[sdk.Rate]*years - dividends), true
	}
	for _, f := range p.Factors {
		kind, currency := factor.Parse(string(f))
		times, zeros := book.Curve(sdk.Currency(currency))
		if kind == factor.Rate && len(times) > 0 {
			curve := rates.Curve{Times: times, Rates: zeros}
			return math.Exp(-curve.LogDiscount(years) - dividends), true
		}
	}
	return math.Exp(-dividends), false
}

// mapSwap takes a payer swap as long, and the right to enter one as a call on the swap rate.
func (t *trade) mapSwap(p sdk.Position, book sdk.BookInfo) error {
	var terms swapTerms
	if err := json.Unmarshal(p.Terms, &terms); err != nil {
		return err
	}
	times, zeros := book.Curve(terms.Currency)
	if len(times) == 0 || terms.Frequency < 1 {
		return errors.ErrUnsupported
	}
	t.Class, t.HedgingSet = "rates", string(terms.Currency)
	t.Start, t.End = terms.Start, terms.Maturity
	t.Notional = math.Abs(p.Quantity) * terms.Notional * book.Factors[terms.Currency.FX()]
	if p.Product == "swap" {
		if terms.Direction == "receiver" {
			t.Direction = direction(-p.Quantity)
		}
		return nil
	}
	t.Option = map[string]string{"payer": "call", "receiver": "put"}[terms.Direction]
	t.Price = new(terms.forwardRate(rates.Curve{Times: times, Rates: zeros}))
	t.Strike = new(terms.FixedRate - terms.Spread)
	t.Expiry = new(t.Start)
	if terms.Settlement == "cash" {
		t.Maturity = t.Expiry
	}
	return nil
}

// forwardRate takes the coupons to be equal shares of a year.
func (t swapTerms) forwardRate(curve rates.Curve) float64 {
	annuity := 0.0
	for end := t.Maturity.Years; end > t.Start.Years; end -= 1 / t.Frequency {
		annuity += min(1/t.Frequency, end-t.Start.Years) * math.Exp(curve.LogDiscount(end))
	}
	return (math.Exp(curve.LogDiscount(t.Start.Years)) - math.Exp(curve.LogDiscount(t.Maturity.Years))) / annuity
}
