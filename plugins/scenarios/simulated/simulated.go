// Package simulated generates scenarios from models: correlated instant shocks, and paths under the
// base currency's risk-neutral measure, with Hull-White short rates, lognormal exchange rates (FX),
// and lognormal or Heston equities.
package simulated

import (
	"context"
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/krigo-risk/krigo/internal/release"
	"github.com/krigo-risk/krigo/sdk"
)

// New returns the generator.
func New() sdk.Component {
	info := sdk.Info{Name: "simulated", Version: release.Version, Doc: "Correlated instant shocks, or paths, from the market's models."}
	return sdk.NewGenerator(info, generator{})
}

type generator struct {
	Count       int          `krigo:"count" check:"min=1" example:"50"`
	Seed        int          `krigo:"seed" default:"1"`
	HorizonDays float64      `krigo:"horizon_days,optional" check:"positive,max=25200" doc:"Makes instant shocks of that size."`
	Times       []sdk.Time   `krigo:"times,optional" check:"min=1e-6,max=200" example:"[{\"years\":0.5},{\"years\":1}]" doc:"Makes paths through these dates."`
	Until       sdk.Time     `krigo:"until,optional" check:"min=1e-6,max=200" doc:"With steps, makes paths through evenly spaced dates."`
	Steps       int          `krigo:"steps,optional" check:"min=1,max=100000"`
	Drift       sdk.ByEquity `krigo:"drift,optional" check:"min=-5,max=5" unit:"drift" doc:"A real-world drift a year, by equity."`
	Vol         sdk.ByEquity `krigo:"vol,optional" check:"min=0,max=5" unit:"vol" doc:"A real-world volatility, by equity."`
	VolOfVol    sdk.ByEquity `krigo:"vol_of_vol,optional" check:"min=0,max=10" unit:"vol" doc:"Moves volatilities too, in instant shocks."`
	RateVol     float64      `krigo:"rate_vol,optional" check:"min=0,max=0.2" unit:"normal_vol" doc:"Moves the flat rate too, in instant shocks."`
}

func (generator) Remembers()    {}
func (generator) KeepsDrivers() {}
func (generator) Conditions()   {}

func (g generator) Validate() error {
	shocks, listed, spaced := g.HorizonDays > 0, len(g.Times) > 0, g.Until.Years > 0
	switch {
	case shocks && (listed || spaced) || !shocks && listed == spaced || spaced != (g.Steps > 0):
		return sdk.Invalid("", "simulated scenarios need one of: horizon_days, for instant shocks; times; or until with steps")
	case !shocks && (g.VolOfVol != nil || g.RateVol > 0):
		return sdk.Invalid("", "vol_of_vol and rate_vol are for instant shocks. "+
			"Along paths, give equities Heston parameters, and currencies a rate_vol.")
	}
	times := g.times()
	for i := 1; i < len(times); i++ {
		if times[i]-times[i-1] < 10*sdk.Moment {
			return sdk.Invalid("times", "times must ascend")
		}
	}
	return nil
}

// times returns those of the dates of paths, in years.
func (g generator) times() (years []float64) {
	for _, t := range g.Times {
		years = append(years, t.Years)
	}
	for i := range g.Steps {
		years = append(years, g.Until.Years*float64(i+1)/float64(g.Steps))
	}
	return years
}

func (g generator) Plan(m *sdk.ScenarioMarket) (sdk.Plan, error) {
	var errs []error
	for _, equity := range m.Equities {
		if _, ok := g.volOf(equity, m); !ok {
			errs = append(errs, sdk.Invalid("", "%s has no vol to be simulated with. Give it one in the market, or here.", equity))
		}
	}
	plan := sdk.Plan{Count: g.Count, Seed: &g.Seed, HorizonDays: g.HorizonDays, Times: g.times()}
	for _, f := range m.Factors {
		if f.Declared && f.Unexplained {
			plan.Warnings = append(plan.Warnings, sdk.Invalid("",
				"%s has neither a history nor a vol, so these scenarios hide that risk. If it never moves, give it vol = 0.", f.Factor))
		}
	}
	if len(plan.Times) == 0 {
		plan.Factors = slices.Sorted(maps.Keys(g.motions(m)))
		return plan, errors.Join(errs...)
	}
	paths := g.model(m, false)
	plan.Factors = paths.factors()
	plan.RealWorld = slices.ContainsFunc(paths.equities, equity.isRealWorld)
	if warning := questionRate(m, paths, plan.Times[len(plan.Times)-1]); warning != nil {
		plan.Warnings = append(plan.Warnings, warning)
	}
	return plan, errors.Join(errs...)
}

// questionRate returns a warning if equity options are priced at a rate far from that at which their paths grow.
func questionRate(m *sdk.ScenarioMarket, paths *model, end float64) error {
	rate, flat := m.Level(sdk.Rate)
	if !flat || len(paths.currencies) == 0 || len(paths.equities) == 0 {
		return nil
	}
	base := paths.currencies[0]
	growth := -base.LogDiscount(end) / end
	if math.Abs(rate-growth) <= 0.0025 {
		return nil
	}
	return sdk.Invalid("", "equity options are priced at the market's rate, %.4g, but these paths grow at that of %s, %.4g", rate, base.code, growth)
}

func (g generator) Generate(ctx context.Context, levels sdk.Levels, step sdk.Step) error {
	if g.HorizonDays > 0 {
		return g.shock(ctx, levels, step)
	}
	return g.model(step.Market, step.RiskNeutral).advance(ctx, levels, step, streamOf(g.Seed, step))
}

// level returns a factor's level today, or 0 if the market has no such factor.
func level(m *sdk.ScenarioMarket, f sdk.Factor) float64 {
	today, _ := m.Level(f)
	return today
}

// followsHeston reports whether an equity is simulated by its Heston model: a real-world vol replaces that.
func (g generator) followsHeston(e sdk.Equity, m *sdk.ScenarioMarket) bool {
	_, replaced := g.Vol.For(e)
	_, hasVariance := m.Level(e.Variance())
	return hasVariance && !replaced
}

// volOf returns the volatility with which an equity's spot starts to move.
func (g generator) volOf(e sdk.Equity, m *sdk.ScenarioMarket) (vol float64, ok bool) {
	if g.followsHeston(e, m) {
		return math.Sqrt(level(m, e.Variance())), true
	}
	vol, ok = g.Vol.For(e)
	if ok {
		return vol, true
	}
	return m.Level(e.Vol())
}

func hestonOf(e sdk.Equity, m *sdk.ScenarioMarket) heston {
	kappa, theta, xi, rho := e.Heston()
	return heston{kappa: level(m, kappa), theta: level(m, theta), xi: level(m, xi), rho: level(m, rho)}
}
