// Package hullwhite prices swaps and European swaptions under the one-factor Hull-White model,
// with one curve for both discounting and projection.
package hullwhite

import (
	"cmp"
	"iter"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/release"
	"github.com/krigo-risk/krigo/internal/simd"
	"github.com/krigo-risk/krigo/sdk"
	"github.com/krigo-risk/krigo/sdk/rates"
)

// New returns the pricer.
func New() sdk.Component {
	return sdk.NewPricer(
		sdk.Info{Name: "hullwhite", Version: release.Version, Doc: "Swaps and European swaptions under Hull-White."},
		sdk.NewProduct("swap", swap{}).AsDefault().AsFallback(),
		sdk.NewProduct("swaption", swaption{}).AsDefault().AsFallback().WithAliases("start", swaptionExpiry...),
	)
}

type swapTerms struct {
	Currency       sdk.Currency `krigo:"currency"`
	Notional       float64      `krigo:"notional" check:"positive"`
	Direction      string       `krigo:"direction" oneof:"payer|receiver" doc:"Of the fixed rate."`
	FixedRate      float64      `krigo:"fixed_rate" check:"min=-1,max=1" unit:"rate"`
	Start          sdk.Time     `krigo:"start,optional" check:"min=-100,max=200" example:"0.5" doc:"Today by default."`
	Maturity       sdk.Time     `krigo:"maturity" check:"min=0,max=200"`
	Frequency      int          `krigo:"frequency" check:"min=1,max=12" unit:"frequency" doc:"Fixed coupons a year."`
	FloatFrequency int          `krigo:"float_frequency,optional" check:"min=1,max=12" unit:"frequency" doc:"The same by default."`
	DayCount       string       `krigo:"day_count" default:"act/365" oneof:"act/365|act/360|act/act|30/360|30e/360"`
	FloatDayCount  string       `krigo:"float_day_count,optional" oneof:"act/365|act/360|act/act|30/360|30e/360" doc:"The same by default."`
	Roll           string       `krigo:"roll" default:"none" oneof:"none|following|modified_following" doc:"How dates are moved off weekends."`
	Spread         float64      `krigo:"spread" default:"0" check:"min=-1,max=1" unit:"spread" doc:"Over the floating rate."`
	LastFixing     *float64     `krigo:"last_fixing" check:"min=-1,max=1" unit:"rate" doc:"The floating rate of the period that has begun, without the spread."`
}

func (t swapTerms) Validate() error {
	switch {
	case t.Maturity.Years-t.Start.Years < 0.5/365:
		return sdk.Invalid("maturity", "its maturity is not after its start")
	case 12%t.Frequency != 0 || t.FloatFrequency > 0 && 12%t.FloatFrequency != 0:
		return sdk.Invalid("frequency", "a frequency is a number of coupons a year, and must divide 12")
	case t.Maturity.Date.IsZero() && t.Roll != "none":
		return sdk.Invalid("roll", "roll needs a maturity that is a date")
	case len(t.floating()) == 0:
		return sdk.Invalid("maturity", "it has no business day between its start and its maturity")
	}
	for _, p := range t.floating() {
		if before(p.start, 0) && !before(p.end, 0) && t.LastFixing == nil {
			return sdk.Invalid("last_fixing", "its floating rate was fixed %.0f days before as_of, so it needs last_fixing", -p.start*365)
		}
	}
	return nil
}

func (t swapTerms) floating() []period {
	return t.schedule(cmp.Or(t.FloatFrequency, t.Frequency), cmp.Or(t.FloatDayCount, t.DayCount))
}

// size is the notional, negative if the floating leg is paid.
func (t swapTerms) size() float64 {
	if t.Direction == "payer" {
		return t.Notional
	}
	return -t.Notional
}

// flow is an amount that is known in advance, for each unit of a payer swap's notional.
type flow struct{ time, amount float64 }

// flows returns the swap from a time on as bonds, by ascending time, and the floating period
// that has been fixed but not yet paid, if there is one. The later floating coupons together are
// worth the notional at their start less the notional at their end.
func (t swapTerms) flows(now float64) (flows []flow, running *period) {
	amounts := map[float64]float64{}
	for _, p := range t.schedule(t.Frequency, t.DayCount) {
		amounts[p.end] -= t.FixedRate * p.accrual
	}
	for _, p := range t.floating() {
		amounts[p.end] += t.Spread * p.accrual
		if !before(p.start, now) {
			amounts[p.start]++
			amounts[p.end]--
		} else if !before(p.end, now) {
			running = &p
		}
	}
	for _, time := range slices.Sorted(maps.Keys(amounts)) {
		if !before(time, now) && math.Abs(amounts[time]) > 1e-15 {
			flows = append(flows, flow{time, amounts[time]})
		}
	}
	return flows, running
}

type swap struct{}

func (swap) Factors(t swapTerms) []sdk.Factor {
	reversion, vol := t.Currency.HullWhite()
	factors := []sdk.Factor{t.Currency.Rate(), t.Currency.FX(), reversion, vol}
	for _, p := range t.floating() {
		if before(0, p.start) {
			factors = append(factors, t.Currency.Fixing(p.start, p.end))
		}
	}
	return factors
}

func (swap) Payments(t swapTerms) (times []float64) {
	for _, p := range slices.Concat(t.schedule(t.Frequency, t.DayCount), t.floating()) {
		times = append(times, p.end)
	}
	return times
}

func (swap) Price(dst []float64, t swapTerms, states sdk.States) error {
	for r, m := range models(t.Currency, states) {
		t.value(dst[r.From:r.To], m, states, r)
	}
	floats.Mul(dst, states.Levels(t.Currency.FX()))
	return nil
}

// models yields the runs of states that have the same parameters, each with its model.
func models(c sdk.Currency, states sdk.States) iter.Seq2[parallel.Range, rates.HullWhite] {
	a, sigma := c.HullWhite()
	reversion, vol := states.Levels(a), states.Levels(sigma)
	times, zeros := states.Today().Curve(c)
	curve := rates.Curve{Times: times, Rates: zeros}
	return func(yield func(parallel.Range, rates.HullWhite) bool) {
		for from, to := 0, 1; to <= len(vol); to++ {
			if to < len(vol) && vol[to] == vol[from] && reversion[to] == reversion[from] {
				continue
			}
			model := rates.HullWhite{Curve: curve, Reversion: reversion[from], Vol: vol[from]}
			if !yield(parallel.Range{From: from, To: to}, model) {
				return
			}
			from = to
		}
	}
}

// bonds writes the price at now of 1 paid at maturity, for each short rate.
func bonds(dst []float64, m rates.HullWhite, now, maturity float64, short []float64) []float64 {
	level, duration := m.Bond(now, max(maturity, now))
	for i, r := range short {
		dst[i] = level - duration*r
	}
	simd.Exp(dst, dst)
	return dst
}

// value writes the swap's value in its own currency, in some of the states.
func (t swapTerms) value(dst []float64, m rates.HullWhite, states sdk.States, r parallel.Range) {
	now, short, scratch := states.Time(), states.Levels(t.Currency.Rate())[r.From:r.To], make([]float64, len(dst))
	flows, running := t.flows(now)
	if running != nil {
		switch p := running; {
		case before(p.start, 0):
			floats.AddConst(*t.LastFixing*p.accrual, dst)
		case before(0, p.start):
			fixings := states.Levels(t.Currency.Fixing(p.start, p.end))[r.From:r.To]
			for i, bond := range bonds(scratch, m, p.start, p.end, fixings) {
				dst[i] = 1/bond - 1
			}
		default:
			floats.AddConst(math.Expm1(-m.LogDiscount(p.end)), dst)
		}
		floats.Mul(dst, bonds(scratch, m, now, running.end, short))
	}
	for _, f := range flows {
		floats.AddScaled(dst, f.amount, bonds(scratch, m, now, f.time, short))
	}
	floats.Scale(t.size(), dst)
}
