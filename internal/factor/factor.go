// Package factor names the quantities that make up a market state.
package factor

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// Kind is the part of a factor's name before the colon.
type Kind string

// The kinds that belong to an equity. A spot is named by its equity alone. The last five are Heston's.
const (
	Spot     Kind = ""
	Vol      Kind = "vol"
	Dividend Kind = "dividend"
	Variance Kind = "variance"
	Kappa    Kind = "kappa"
	Theta    Kind = "theta"
	Xi       Kind = "xi"
	Rho      Kind = "rho"
)

// The kinds that belong to a currency. Rate alone is the flat rate at which equity options are priced.
const (
	Rate          Kind = "rate"
	FX            Kind = "fx"
	MeanReversion Kind = "mean_reversion"
	RateVol       Kind = "rate_vol"
	FXVol         Kind = "fx_vol"
)

// The kinds that a path remembers.
const (
	Touched  Kind = "touched"
	Fixing   Kind = "fixing"
	Observed Kind = "observed"
	State    Kind = "state" // a variable of one trade
	Path     Kind = "path"  // a factor that only paths have
)

// Discount names the value today of 1 in the base currency, paid at a path's date.
const Discount = "path:discount"

// Driver names the Brownian motion that drives a factor along a branch of paths.
func Driver(name string) string { return "path:driver:" + name }

var (
	ofEquities   = []Kind{Spot, Vol, Dividend, Variance, Kappa, Theta, Xi, Rho}
	ofCurrencies = []Kind{Rate, FX, MeanReversion, RateVol, FXVol}
	prefixes     = slices.Concat(ofEquities[1:], ofCurrencies, []Kind{Touched, Fixing, Observed, State, Path})
)

// Of returns the name of the factor of this kind that belongs to an equity or a currency.
func (k Kind) Of(owner string) string {
	if k == Spot {
		return owner
	}
	return string(k) + ":" + owner
}

// OfEquity reports whether factors of this kind belong to an equity.
func (k Kind) OfEquity() bool { return slices.Contains(ofEquities, k) }

// OfCurrency reports whether factors of this kind belong to a currency.
func (k Kind) OfCurrency() bool { return slices.Contains(ofCurrencies, k) }

// Parse splits a factor's name. A colon that follows no known kind, as in "NYSE:IBM", is
// part of an equity's name.
func Parse(name string) (kind Kind, owner string) {
	if name == string(Rate) {
		return Rate, ""
	}
	if prefix, rest, found := strings.Cut(name, ":"); found && slices.Contains(prefixes, Kind(prefix)) {
		return Kind(prefix), rest
	}
	return Spot, name
}

// Canonical returns a column's name with its kind in lower case: "Vol:ACME" is vol:ACME.
func Canonical(name string) string {
	kind, _ := Parse(strings.ToLower(name))
	return string(kind) + name[len(kind):]
}

// KindOf returns the kind of the named factor.
func KindOf(name string) Kind {
	kind, _ := Parse(name)
	return kind
}

// Memory is something about a path's past.
type Memory struct {
	Kind  Kind
	Owner string

	// Touched is 1 once an equity's spot has been at or below Low, or at or above High, and
	// else 0. Fixing is a currency's short rate at the time Low, from then until the time High.
	// Observed is the same for the factor that Owner names.
	Low, High float64
}

// Name returns the name of the factor, such as fixing:EUR@0.5,1.
func (m Memory) Name() string { return m.Kind.Of(fmt.Sprintf("%s@%v,%v", m.Owner, m.Low, m.High)) }

// Source returns the factor whose past the memory is of.
func (m Memory) Source() string {
	if m.Kind == Fixing {
		return Rate.Of(m.Owner)
	}
	return m.Owner
}

// IsTouchedAt reports whether a spot is at or beyond one of a Touched memory's barriers.
func (m Memory) IsTouchedAt(spot float64) bool { return spot <= m.Low || spot >= m.High }

// ParseMemory is the inverse of Memory.Name.
func ParseMemory(name string) (m Memory, ok bool) {
	kind, rest := Parse(name)
	at := strings.LastIndexByte(rest, '@')
	if kind != Touched && kind != Fixing && kind != Observed || at < 0 {
		return m, false
	}
	m.Kind, m.Owner = kind, rest[:at]
	_, err := fmt.Sscanf(rest[at:], "@%g,%g", &m.Low, &m.High)
	return m, err == nil
}

// Moment is how near two times must be, in years, to count as one.
const Moment = 1e-9

// SameTime reports whether two times count as one.
func SameTime(a, b float64) bool { return math.Abs(a-b) < Moment }
