package factor

import "math"

// Class is a broad sort of risk factor.
type Class string

// The classes.
const (
	SpotClass       Class = "spot"
	FXClass         Class = "fx"
	RateClass       Class = "rate"
	VolatilityClass Class = "volatility"
	SpreadClass     Class = "spread"
	OtherClass      Class = "other"
)

// Description is all that history, stresses and scenarios need to know of a factor.
type Description struct {
	Name     string
	Class    Class
	Object   string // the equity or the currency that it belongs to, if any
	Absolute bool   // it moves by differences, and else by ratios
	Min, Max float64

	// Declared is set for a factor block. Its Vol is the standard deviation over a year of its
	// differences or log ratios, or 0 if that is not known.
	Declared bool
	Vol      float64
}

var classes = map[Kind]Class{
	Spot: SpotClass, FX: FXClass, Rate: RateClass,
	Vol: VolatilityClass, Variance: VolatilityClass, RateVol: VolatilityClass, FXVol: VolatilityClass,
}

// Describe returns the description of one of the factors that equities and currencies have.
func Describe(name string) Description {
	kind, owner := Parse(name)
	d := Description{Name: name, Class: OtherClass, Object: owner, Max: math.Inf(1)}
	if class, ok := classes[kind]; ok {
		d.Class = class
	}
	if kind == Rate || kind == Dividend || kind == Rho || kind == MeanReversion {
		d.Absolute, d.Min, d.Max = true, -1, 1
	}
	return d
}

// IsEquity reports whether the factor is an equity's spot.
func (d Description) IsEquity() bool { return d.Class == SpotClass && !d.Declared }

// Move returns the move from one level to another: their difference, or their ratio.
func (d Description) Move(from, to float64) float64 {
	if d.Absolute {
		return to - from
	}
	return to / from
}

// Apply returns a level after a move.
func (d Description) Apply(level, move float64) float64 {
	if d.Absolute {
		return move + level
	}
	return move * level
}

// Allows reports whether a level is within the bounds.
func (d Description) Allows(level float64) bool { return d.Min <= level && level <= d.Max }
