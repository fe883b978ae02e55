package cva

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/krigo-risk/krigo/internal/roots"
	"github.com/krigo-risk/krigo/sdk"
	"github.com/krigo-risk/krigo/sdk/rates"
)

// credit is one party's recovery and term structure of default.
type credit struct {
	Recovery   float64            `krigo:"recovery" default:"0.4" check:"min=0,below=1"`
	HazardRate *float64           `krigo:"hazard_rate" check:"min=0,max=10" unit:"hazard_rate" example:"0.02"`
	Spreads    map[string]float64 `krigo:"cds_spreads,optional" check:"min=0,max=1" unit:"credit_spread" doc:"By years to maturity or by tenor, as fractions: { 5 = 0.012 }."`
	Quotes     []quote            `krigo:"cds,table,optional" doc:"The same in a file, with the columns maturity and spread."`
}

type quote struct {
	Maturity sdk.Time `krigo:"maturity" check:"positive,max=100"`
	Spread   float64  `krigo:"spread" check:"min=0,max=1" unit:"credit_spread"`
}

func (c credit) given() bool { return c.HazardRate != nil || len(c.Spreads)+len(c.Quotes) > 0 }

// hazard returns the survival probabilities as if they were discount factors, so that the
// curve's forward rate is the hazard rate. That is flat between the maturities of the spreads.
func (c credit) hazard(discount rates.Curve) (rates.Curve, error) {
	quotes, field := slices.Clone(c.Quotes), "cds"
	for text, spread := range c.Spreads {
		years, err := parseMaturity(text)
		field = "cds_spreads"
		if err != nil || !(years > 0 && years <= 100) {
			return rates.Curve{}, sdk.Invalid(field, "%q is not a number of years up to 100", text)
		}
		quotes = append(quotes, quote{sdk.Time{Years: years}, spread})
	}
	if (c.HazardRate != nil) == (len(quotes) > 0) {
		return rates.Curve{}, sdk.Invalid("hazard_rate", "give either hazard_rate or CDS spreads")
	}
	if c.HazardRate != nil {
		return flat(*c.HazardRate), nil
	}
	slices.SortFunc(quotes, func(a, b quote) int { return cmp.Compare(a.Maturity.Years, b.Maturity.Years) })
	var curve rates.Curve
	for i, q := range quotes {
		from, cumulative := 0.0, 0.0
		if i > 0 {
			from, cumulative = curve.Times[i-1], curve.Rates[i-1]*curve.Times[i-1]
		}
		curve.Times, curve.Rates = append(curve.Times, q.Maturity.Years), append(curve.Rates, 0)
		setHazard := func(hazard float64) {
			curve.Rates[i] = (cumulative + hazard*(q.Maturity.Years-from)) / q.Maturity.Years
		}
		excess := func(hazard float64) float64 {
			setHazard(hazard)
			return c.protection(curve, discount, q)
		}
		switch {
		case q.Maturity.Years == from:
			return curve, sdk.Invalid(field, "there are two spreads at %.4g years", from)
		case excess(0) > 1e-12:
			return curve, sdk.Invalid(field, "the spread of %g at %.4g years implies a negative hazard rate after %.4g years",
				q.Spread, q.Maturity.Years, from)
		case excess(100) < 0:
			return curve, sdk.Invalid(field, "the spread of %g at %.4g years is more than certain default after %.4g years would be worth",
				q.Spread, q.Maturity.Years, from)
		}
		root := roots.Bisect(0, 100, func(hazard float64) bool { return excess(hazard) > 0 })
		setHazard(root)
	}
	return curve, nil
}

// parseMaturity reads a number of years, or a tenor such as 6M or 5Y.
func parseMaturity(text string) (years float64, err error) {
	text = strings.ToUpper(text)
	if months, found := strings.CutSuffix(text, "M"); found {
		count, err := strconv.ParseFloat(months, 64)
		return count / 12, err
	}
	return strconv.ParseFloat(strings.TrimSuffix(text, "Y"), 64)
}

func flat(rate float64) rates.Curve { return rates.Curve{Times: []float64{1}, Rates: []float64{rate}} }

// protection returns the value of a CDS to its buyer. Premiums are quarterly, back from
// maturity, and default comes in the middle of a quarter, with the premium accrued to then.
func (c credit) protection(survival, discount rates.Curve, q quote) (value float64) {
	for end := q.Maturity.Years; end > 1e-9; end -= 0.25 {
		start := max(end-0.25, 0)
		alive := math.Exp(survival.LogDiscount(end))
		defaults := (math.Exp(survival.LogDiscount(start)) - alive) * math.Exp(discount.LogDiscount((start+end)/2))
		value += (1-c.Recovery)*defaults - q.Spread*(end-start)*(alive*math.Exp(discount.LogDiscount(end))+defaults/2)
	}
	return value
}
