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

func mapValuation(ctx context.Context, v sdk.Valuation, report *sdk.Report) (trades []trade, err error) {
	positions, err := v.Positions(ctx)
	if err != nil {
		return nil, err
	}
	book, err := v.Info(ctx)
	if err != nil {
		return nil, err
	}
	var faults []error
	barriers := 0
	for _, p := range positions {
		t := trade{ID: p.ID, NettingSet: p.NettingSet, Kind: "plain", Direction: direction(p.Quantity), Value: p.Quantity * p.Price}
		err := errors.ErrUnsupported
		switch p.Product {
		case "barrier":
			barriers++
			fallthrough
		case "european", "american", "bermudan":
			err = t.mapOption(p, book)
		case "swap", "swaption":
			err = t.mapSwap(p, book)
		}
		if trades = append(trades, t); err != nil && len(faults) < 20 {
			faults = append(faults, sdk.Invalid("valuation", "trade %q: a %s cannot be mapped for SA-CCR. Take it out of the portfolio, and give its attributes in trades.", p.ID, p.Product))
		}
	}
	if barriers > 0 {
		report.Warn("%d barrier options have the supervisory delta of the same options without their barriers, unless they are knocked out", barriers)
	}
	return trades, errors.Join(faults...)
}

func direction(size float64) string {
	if size < 0 {
		return "short"
	}
	return "long"
}

func (t *trade) mapOption(p sdk.Position, book sdk.BookInfo) error {
	var terms optionTerms
	err := json.Unmarshal(p.Terms, &terms)
	spot := book.Factors[terms.Underlying.Spot()]
	t.Class, t.Entity, t.Notional, t.End = "equity", string(terms.Underlying), math.Abs(p.Quantity)*spot, terms.Maturity
	t.Option, t.Price, t.Strike, t.Expiry = terms.Option, &spot, &terms.Strike, &terms.Maturity
	hit := func(f sdk.Factor) bool { return factor.KindOf(string(f)) == factor.Touched && book.Factors[f] == 1 }
	if strings.HasSuffix(terms.BarrierType, "out") && slices.ContainsFunc(p.Factors, hit) {
		t.Notional = 0
	}
	for name, label := range p.Labels {
		if strings.EqualFold(name, "subclass") {
			t.Subclass = label
		}
	}
	return err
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
	t.Class, t.HedgingSet, t.Start, t.End = "rates", string(terms.Currency), terms.Start, terms.Maturity
	t.Notional = math.Abs(p.Quantity) * terms.Notional * book.Factors[terms.Currency.FX()]
	if p.Product == "swap" {
		if terms.Direction == "receiver" {
			t.Direction = direction(-p.Quantity)
		}
		return nil
	}
	t.Option = map[string]string{"payer": "call", "receiver": "put"}[terms.Direction]
	t.Price, t.Strike, t.Expiry = new(terms.forwardRate(rates.Curve{Times: times, Rates: zeros})), new(terms.FixedRate-terms.Spread), &terms.Start
	if terms.Settlement == "cash" {
		t.Maturity = &terms.Start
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
