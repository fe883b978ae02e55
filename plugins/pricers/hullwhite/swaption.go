package hullwhite

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/roots"
	"github.com/krigo-risk/krigo/internal/simd"
	"github.com/krigo-risk/krigo/sdk"
	"github.com/krigo-risk/krigo/sdk/rates"
)

// swaption prices the right to enter a swap at its start.
type swaption struct{}

// swaptionExpiry are the names under which a swaption's start is usually found.
var swaptionExpiry = []string{"expiry", "expiry_date", "expiration", "expiration_date", "option_expiry", "option_tenor", "exercise_date"}

type swaptionTerms struct {
	swapTerms
	Settlement string `krigo:"settlement" default:"physical" oneof:"physical|cash" doc:"Whether exercise gives the swap, or its value."`
}

func (t swaptionTerms) Validate() error {
	if t.Start.Years <= 0 {
		return sdk.Invalid("start", "a swaption is exercised at its swap's start, which must be after as_of")
	}
	return t.swapTerms.Validate()
}

func (t swaptionTerms) expiry() float64 { return t.floating()[0].start }

// decision is the short rate at expiry, which says for the swap's life whether it was entered.
func (t swaptionTerms) decision() sdk.Factor {
	periods := t.floating()
	return t.Currency.Fixing(t.expiry(), periods[len(periods)-1].end)
}

func (swaption) Factors(t swaptionTerms) []sdk.Factor {
	return append(swap{}.Factors(t.swapTerms), t.decision())
}

func (swaption) Payments(t swaptionTerms) []float64 {
	if t.Settlement == "cash" {
		return []float64{t.expiry()}
	}
	return swap{}.Payments(t.swapTerms)
}

func (swaption) Price(dst []float64, t swaptionTerms, states sdk.States) error {
	expiry := t.expiry()
	flows, _ := t.flows(expiry)
	for r, m := range models(t.Currency, states) {
		part, critical := dst[r.From:r.To], breakEven(m, flows, expiry)
		if !before(expiry, states.Time()) {
			t.option(part, m, flows, critical, states.Time(), states.Levels(t.Currency.Rate())[r.From:r.To])
		} else if t.Settlement == "physical" {
			t.value(part, m, states, r)
			for i, short := range states.Levels(t.decision())[r.From:r.To] {
				if t.size()*(short-critical) <= 0 {
					part[i] = 0
				}
			}
		}
	}
	floats.Mul(dst, states.Levels(t.Currency.FX()))
	return nil
}

// breakEven returns the short rate at expiry above which the payer swap is worth entering.
func breakEven(m rates.HullWhite, flows []flow, expiry float64) float64 {
	swapValue := func(short float64) (value float64) {
		for _, f := range flows {
			level, duration := m.Bond(expiry, f.time)
			value += f.amount * math.Exp(level-duration*short)
		}
		return value
	}
	return roots.Bisect(-2, 2, func(short float64) bool { return swapValue(short) > 0 })
}

// option writes the value before expiry. Exercise depends on the short rate alone, so each flow
// is worth its bond times the probability of exercise in that bond's own measure (Jamshidian, 1989):
// V = Σ cᵢ·P(t, Tᵢ)·Φ(±(μᵢ − r*)/s), where the short rate at expiry has the mean μᵢ in that measure and the
// standard deviation s, and r* is the break-even rate.
func (t swaptionTerms) option(dst []float64, m rates.HullWhite, flows []flow, critical, now float64, short []float64) {
	expiry := t.expiry()
	wait := max(expiry-now, 0)
	stdDev := math.Sqrt(m.Variance(wait)) + 1e-100
	decay := math.Exp(-m.Reversion * wait)
	side := math.Copysign(1, t.size())
	probabilities, scratch := make([]float64, len(dst)), make([]float64, len(dst))
	for _, f := range flows {
		drift := m.Shift(expiry) - decay*m.Shift(now) - math.Pow(m.Vol*m.Duration(wait), 2)/2 -
			m.Duration(f.time-expiry)*m.Variance(wait)
		for i, r := range short {
			probabilities[i] = side * (decay*r + drift - critical) / stdDev
		}
		simd.NormalCDF(probabilities, probabilities)
		floats.Mul(probabilities, bonds(scratch, m, now, f.time, short))
		floats.AddScaled(dst, t.size()*f.amount, probabilities)
	}
	for i, value := range dst {
		dst[i] = max(value, 0)
	}
}
