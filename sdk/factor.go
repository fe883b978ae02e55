package sdk

import (
	"math"
	"strings"

	"github.com/krigo-risk/krigo/internal/factor"
)

// Factor names a quantity of the market, such as "ACME", "vol:ACME" or "rate:EUR".
type Factor string

const (
	// Rate is the flat risk-free rate of equities, continuously compounded.
	Rate = Factor(factor.Rate)

	// Discount is the value today of 1 in the base currency, paid at a path's date.
	Discount = Factor(factor.Discount)
)

func factorsNamed(names []string) (factors []Factor) {
	for _, name := range names {
		factors = append(factors, Factor(name))
	}
	return factors
}

// Equity returns the equity to which the factor belongs, or "". By its name alone, a factor block is taken for an equity.
func (f Factor) Equity() Equity {
	if kind, owner := factor.Parse(string(f)); kind.OfEquity() {
		return Equity(owner)
	}
	return ""
}

// Currency returns the currency to which the factor belongs, or "".
func (f Factor) Currency() Currency {
	if kind, owner := factor.Parse(string(f)); kind.OfCurrency() {
		return Currency(owner)
	}
	return ""
}

// IsSpot reports whether the factor is named as an equity's spot is. So is that of a factor block.
func (f Factor) IsSpot() bool { return factor.KindOf(string(f)) == factor.Spot }

// Matches reports whether the factor has a name, or fits a pattern that ends in *, such as "vol:*".
// "*" alone fits only what [Factor.IsSpot] accepts, and "rate:*" fits [Rate] too.
func (f Factor) Matches(pattern Factor) bool {
	prefix, isPattern := strings.CutSuffix(string(pattern), "*")
	switch {
	case !isPattern:
		return f == pattern
	case prefix == "":
		return f.IsSpot()
	case f == Rate && prefix == factor.Rate.Of(""):
		return true
	}
	return strings.HasPrefix(string(f), prefix)
}

// Driver is the part of the factor's Brownian motion that is independent of the other factors'
// drivers. Only a branch that keeps drivers has it: see [Branching].
func (f Factor) Driver() Factor { return Factor(factor.Driver(string(f))) }

// Equity names an equity. The host has checked that the market has it.
type Equity string

// Spot is the price of one share.
func (e Equity) Spot() Factor { return Factor(e) }

// Vol is the volatility over a year, as a fraction.
func (e Equity) Vol() Factor { return Factor(factor.Vol.Of(string(e))) }

// Dividend is the dividend yield, continuously compounded.
func (e Equity) Dividend() Factor { return Factor(factor.Dividend.Of(string(e))) }

// Variance is the instantaneous variance of an equity that follows Heston's model. No other has it.
func (e Equity) Variance() Factor { return Factor(factor.Variance.Of(string(e))) }

// Heston returns the parameters of that model: dv = kappa·(theta − v)·dt + xi·√v·dW, where W
// has the correlation rho with the spot.
func (e Equity) Heston() (kappa, theta, xi, rho Factor) {
	of := func(kind factor.Kind) Factor { return Factor(kind.Of(string(e))) }
	return of(factor.Kappa), of(factor.Theta), of(factor.Xi), of(factor.Rho)
}

// TouchedBelow is 1 if the spot has been at or below a level since today, today included and
// between a path's dates too, and else 0. An instant shock leaves it as it is today.
func (e Equity) TouchedBelow(level float64) Factor { return e.touched(level, math.Inf(1)) }

// TouchedAbove is TouchedBelow for a level above the spot.
func (e Equity) TouchedAbove(level float64) Factor { return e.touched(math.Inf(-1), level) }

func (e Equity) touched(low, high float64) Factor {
	return Factor(factor.Memory{Kind: factor.Touched, Owner: string(e), Low: low, High: high}.Name())
}

// Currency names a currency. The host has checked that the market has it.
type Currency string

// Rate is the short rate. A trade that reads it gets the currency's [Market.Curve] too.
func (c Currency) Rate() Factor { return Factor(factor.Rate.Of(string(c))) }

// FX is the price of one unit in the base currency, in which all values are given.
func (c Currency) FX() Factor { return Factor(factor.FX.Of(string(c))) }

// FXVol is the volatility of that price over a year, as a fraction.
func (c Currency) FXVol() Factor { return Factor(factor.FXVol.Of(string(c))) }

// HullWhite returns the parameters of the short rate's model, which is fitted to the curve.
func (c Currency) HullWhite() (meanReversion, vol Factor) {
	return Factor(factor.MeanReversion.Of(string(c))), Factor(factor.RateVol.Of(string(c)))
}

// Fixing is the short rate at a time in years, even if that is no date of a path. It has that
// level only in states that are later than at, and no later than until.
func (c Currency) Fixing(at, until float64) Factor {
	return Factor(factor.Memory{Kind: factor.Fixing, Owner: string(c), Low: at, High: until}.Name())
}
