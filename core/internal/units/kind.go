package units

import (
	"regexp"

	"github.com/krigo-risk/krigo/internal/factor"
	"github.com/krigo-risk/krigo/internal/schema"
)

// Kind is what a number measures, as a field's unit tag names it. It is empty for any other number.
type Kind string

// The kinds that are fractions.
const (
	Rate          Kind = "rate"
	DividendYield Kind = "dividend_yield"
	Spread        Kind = "spread" // over a floating rate
	CreditSpread  Kind = "credit_spread"
	HazardRate    Kind = "hazard_rate"
	Drift         Kind = "drift"
	Vol           Kind = "vol" // lognormal
	NormalVol     Kind = "normal_vol"
)

// The kinds that concern time.
const (
	Time      Kind = "time"      // any field of that type
	Expiry    Kind = "expiry"    // a time that is seldom over ten years away
	Frequency Kind = "frequency" // a count a year
)

// Money is an amount or a price, such as a strike.
const Money Kind = "money"

// usual is the range of each kind of fraction that markets see, but for crises. A value outside it
// is more often a percentage that lacks its sign.
var usual = map[Kind]struct{ low, high float64 }{
	Rate:          {-0.05, 0.2},
	DividendYield: {-0.15, 0.15},
	Spread:        {-0.08, 0.08},
	CreditSpread:  {-0.2, 0.2},
	HazardRate:    {0, 0.5},
	Drift:         {-1, 1},
	Vol:           {0, 4},
	NormalVol:     {0, 0.05},
}

// IsFraction reports whether numbers of the kind are fractions, which people also write as percentages.
func (k Kind) IsFraction() bool {
	_, ok := usual[k]
	return ok
}

// byName guesses the kind of a field that declares none.
var byName = []struct {
	names *regexp.Regexp
	kind  Kind
}{
	{regexp.MustCompile(`^((fixed|coupon|interest|zero|swap|par|repo|borrow|funding|discount)_)?(rate|yield)s?$`), Rate},
	{regexp.MustCompile(`^dividend(_yield)?s?$`), DividendYield},
	{regexp.MustCompile(`(^|_)spreads?$`), CreditSpread},
	{regexp.MustCompile(`(^|_)(vols?|volatility)$`), Vol},
}

// KindOf returns what a field measures. Where the field does not declare it, its name is taken for a hint.
func KindOf(f *schema.Field) (kind Kind, declared bool) {
	switch {
	case f.GetUnit() != "":
		return Kind(f.GetUnit()), true
	case f.GetType() == schema.Time:
		return Time, true
	case f.GetType() != schema.Number:
		return "", false
	}
	for _, guess := range byName {
		if guess.names.MatchString(f.GetName()) {
			return guess.kind, false
		}
	}
	return "", false
}

// Suits reports whether a field's numbers could be written in the unit.
func (u Unit) Suits(f *schema.Field) bool {
	kind, _ := KindOf(f)
	if u.OfTime() {
		return f.GetType() == schema.Time || kind == Frequency
	}
	return kind.IsFraction() || f.GetMax() == 1 || f.GetBelow() == 1
}

// KindOfFactor returns what the level of a market's factor measures.
func KindOfFactor(d factor.Description) Kind {
	kind := factor.KindOf(d.Name)
	switch {
	case d.Class == factor.RateClass:
		return Rate
	case d.Class == factor.SpreadClass:
		return CreditSpread
	case kind == factor.Dividend:
		return DividendYield
	case kind == factor.RateVol:
		return NormalVol
	case d.Class == factor.VolatilityClass && kind != factor.Variance:
		return Vol
	}
	return ""
}
