// Package bermudan prices Bermudan options backwards, by regress-later. The value at each exercise
// date is fitted by the European option and a book of shorter ones, whose Black-Scholes price is the
// value of waiting at the date before.
package bermudan

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/krigo-risk/krigo/internal/release"
	"github.com/krigo-risk/krigo/internal/rlnn"
	"github.com/krigo-risk/krigo/plugins/internal/calendar"
	"github.com/krigo-risk/krigo/plugins/pricers/internal/lognormal"
	"github.com/krigo-risk/krigo/plugins/pricers/internal/option"
	"github.com/krigo-risk/krigo/sdk"
)

// New returns the pricer.
func New() sdk.Component {
	return sdk.NewPricer(
		sdk.Info{Name: "regress_later", Version: release.Version, Doc: "Bermudan options, by a network of options at each exercise date."},
		sdk.NewProduct("bermudan", pricer{}).AsDefault().AsFallback(),
	)
}

type pricer struct {
	Legs int `krigo:"legs" default:"32" check:"min=4,max=256"`
}

type terms struct {
	option.Vanilla
	Frequency int        `krigo:"frequency,optional" check:"min=1,max=365" unit:"frequency" example:"4" doc:"Exercise dates a year, counted back from maturity."`
	Exercise  []sdk.Time `krigo:"exercise,optional" doc:"Or the dates themselves, besides maturity."`
}

func (t terms) Validate() error {
	if (t.Frequency > 0) == (len(t.Exercise) > 0) {
		return sdk.Invalid("frequency", "it needs either a frequency or exercise dates")
	}
	if slices.ContainsFunc(t.Exercise, func(at sdk.Time) bool { return at.Years > t.Maturity.Years+sdk.Moment }) {
		return sdk.Invalid("exercise", "an exercise date is after its maturity")
	}
	return nil
}

// waits returns the years until each exercise date that has not passed, the latest first.
func (t terms) waits(states sdk.States) []float64 {
	waits := []float64{states.Until(t.Maturity)}
	for _, at := range t.Exercise {
		waits = append(waits, states.Until(at))
	}
	for _, years := range t.periodicExercise() {
		waits = append(waits, states.Until(sdk.Time{Years: years}))
	}
	slices.Sort(waits)
	slices.Reverse(waits)
	return slices.DeleteFunc(slices.Compact(waits), func(wait float64) bool { return wait < 0 })
}

// periodicExercise returns the years from as_of to the dates that the frequency gives, maturity
// apart. The option is taken to start on as_of, so that day is not one of them.
func (t terms) periodicExercise() (times []float64) {
	if t.Frequency == 0 {
		return nil
	}
	for periods := 1; ; periods++ {
		years := t.beforeMaturity(periods)
		if years <= sdk.Moment {
			return times
		}
		times = append(times, years)
	}
}

// beforeMaturity returns the years from as_of to so many periods before maturity. From a date they
// are calendar months or weeks, if the frequency allows, and otherwise they are equal shares of a year.
// Each date is counted from maturity itself, so that February does not shorten the months before it.
func (t terms) beforeMaturity(periods int) float64 {
	const months, weeks = 12, 52 // in a year
	dated := !t.Maturity.Date.IsZero()
	var date time.Time
	switch {
	case dated && months%t.Frequency == 0:
		date = calendar.AddMonths(t.Maturity.Date, -periods*months/t.Frequency)
	case dated && weeks%t.Frequency == 0:
		date = t.Maturity.Date.AddDate(0, 0, -7*periods*weeks/t.Frequency)
	default:
		return t.Maturity.Years - float64(periods)/float64(t.Frequency)
	}
	return calendar.Years(calendar.AsOf(t.Maturity), date)
}

func (pricer) Payments(t terms) []float64 { return []float64{t.Maturity.Years} }

func (pricer) Decline(t terms, m *sdk.Market) string { return lognormal.Decline(m, t.Underlying) }

func (p pricer) Price(dst []float64, t terms, states sdk.States) error {
	waits, asset := t.waits(states), lognormal.Read(states, t.Underlying)
	for from, to := 0, 0; from < len(dst) && len(waits) > 0; from = to {
		first := asset.AsPut(t.Contract, from)
		m := model{first.Vol, first.Rate, first.Dividend}
		var spots, strikes []float64
		for ; to < len(dst); to++ {
			put := asset.AsPut(t.Contract, to)
			if m != (model{put.Vol, put.Rate, put.Dividend}) {
				break
			}
			spots, strikes = append(spots, put.Spot/put.Strike), append(strikes, put.Strike)
		}
		if err := states.Context().Err(); err != nil {
			return err
		}
		values := m.value(m.premium(waits, p.Legs), waits[len(waits)-1], spots)
		floats.Add(values, m.value(european, waits[0], spots))
		floats.MulTo(dst[from:to], strikes, values)
	}
	return nil
}

// model is a put with a strike of 1.
type model struct{ vol, rate, dividend float64 }

var european = []sdk.Leg{{Strike: 1, Quantity: 1}}

// premium returns the puts that pay, at the next exercise date, what the option is then worth
// beyond the European one.
func (m model) premium(waits []float64, legs int) (book []sdk.Leg) {
	spread := max(m.vol*math.Sqrt(waits[0]), math.Abs(m.rate-m.dividend)*waits[0], 0.01)
	spots := lognormalGrid(16*legs, min(1.5*spread, 6))
	strikes := lognormalGrid(legs, min(1.2*spread, 5))
	for i, wait := range waits[1:] {
		values := m.value(book, waits[i]-wait, spots)
		for j, held := range m.value(european, waits[0]-wait, spots) {
			values[j] = max(values[j], 1-spots[j]-held)
		}
		book = make([]sdk.Leg, legs)
		for j := range book {
			book[j].Strike = strikes[j]
		}
		rlnn.NewSample(spots, values).Settle(book, 2)
	}
	return book
}

// value returns that of some puts with so long to run, at each spot.
func (m model) value(book []sdk.Leg, years float64, spots []float64) []float64 {
	level := func(x float64) []float64 { return slices.Repeat([]float64{x}, len(spots)) }
	asset := lognormal.Asset{Spot: spots, Vol: level(m.vol), Rate: level(m.rate), Dividend: level(m.dividend)}
	values := level(0)
	for part, distribution := range asset.Distributions(values, years) {
		for _, leg := range book {
			distribution.European(distribution.Scratch[2], -1, leg.Strike)
			floats.AddScaled(part, leg.Quantity, distribution.Scratch[2])
		}
	}
	for i, value := range values {
		values[i] = max(value, 0)
	}
	return values
}

// lognormalGrid returns evenly spaced quantiles about 1.
func lognormalGrid(n int, spread float64) []float64 {
	grid := make([]float64, n)
	for i := range grid {
		grid[i] = math.Exp(spread * distuv.UnitNormal.Quantile((float64(i)+0.5)/float64(n)))
	}
	return grid
}
