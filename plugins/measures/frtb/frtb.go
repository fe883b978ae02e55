// Package frtb is the measure frtb_es: expected shortfall (ES) by the internal models approach of the
// Fundamental Review of the Trading Book (FRTB), which is chapter MAR33 of the Basel framework.
//
// It needs three figures: the current period's ES with all factors (full) and with a reduced set of
// them (reduced), and the ES of the worst period in history with that set (stressed).
package frtb

import (
	"context"
	"maps"
	"slices"

	"github.com/krigo-risk/krigo/internal/release"
	"github.com/krigo-risk/krigo/internal/tail"
	"github.com/krigo-risk/krigo/sdk"
)

// New returns the measure.
func New() sdk.Component {
	info := sdk.Info{
		Name:    "frtb_es",
		Version: release.Version,
		Doc:     "Expected shortfall over FRTB's liquidity horizons, scaled to a period of stress.",
	}
	return sdk.NewMeasure(info, measure{})
}

type measure struct {
	Valuation  sdk.Valuation      `krigo:"valuation"`
	Scenarios  sdk.Scenarios      `krigo:"scenarios" oneof:"shocks" doc:"Moves over 10 days, of the current period."`
	Horizons   map[sdk.Factor]int `krigo:"liquidity_horizons,optional" doc:"10, 20, 40, 60 or 120 days. A factor that is not listed has 10."`
	Confidence float64            `krigo:"confidence" default:"0.975" check:"above=0,below=1"`
	Stress     *sdk.Scenarios     `krigo:"stress_scenarios" oneof:"shocks" doc:"A long history of such moves, in which to find the worst period."`
	Window     int                `krigo:"stress_window" default:"250" check:"min=1,max=67108864" doc:"The number of scenarios in that period."`
	Reduced    []sdk.Factor       `krigo:"reduced_factors,optional" doc:"Those that move in it; by default, all that stress_scenarios move."`
}

func (m measure) Validate() error {
	for _, f := range slices.Sorted(maps.Keys(m.Horizons)) {
		if !slices.Contains(horizons[:], m.Horizons[f]) {
			return sdk.Invalid("liquidity_horizons",
				"%s has a horizon of %d days, and it must be 10, 20, 40, 60 or 120", f, m.Horizons[f])
		}
	}
	if m.Reduced != nil && m.Stress == nil {
		return sdk.Invalid("reduced_factors", "reduced_factors needs stress_scenarios")
	}
	return nil
}

// fits reports whether a name or a pattern stands for a factor. "*" is for equities' spots, as in a stress.
func fits(f, pattern sdk.Factor, info sdk.ScenarioInfo) bool {
	if pattern == "*" && slices.Contains(info.Declared, f) {
		return false
	}
	return f.Matches(pattern)
}

// horizon returns the one that is given for the factor's name, or else for the longest pattern that fits it.
func (m measure) horizon(f sdk.Factor, info sdk.ScenarioInfo) int {
	if days, named := m.Horizons[f]; named {
		return days
	}
	days, longest := horizons[0], 0
	for pattern, given := range m.Horizons {
		if fits(f, pattern, info) && len(pattern) > longest {
			days, longest = given, len(pattern)
		}
	}
	return days
}

type outputs struct {
	ES      float64  `krigo:"es,headline" unit:"money" doc:"Of the current period, with all factors."`
	ESError *float64 `krigo:"es_surrogate_error" unit:"money" doc:"Under a proxy, how far it may be from full repricing's."`

	Reduced     *float64 `krigo:"reduced_es" unit:"money" doc:"Of the current period, with the reduced factors."`
	Stressed    *float64 `krigo:"stressed_es" unit:"money" doc:"Of the period of stress, with the reduced factors."`
	Scaling     *float64 `krigo:"scaling" doc:"es over reduced_es, and at least 1."`
	Scaled      *float64 `krigo:"scaled_es,headline" unit:"money" doc:"stressed_es times scaling: the figure for capital."`
	ScaledError *float64 `krigo:"scaled_es_surrogate_error" unit:"money"`
	StressFrom  *string  `krigo:"stress_from" doc:"The first scenario of the period of stress."`
	StressTo    *string  `krigo:"stress_to"`

	Revaluations float64   `krigo:"revaluations"`
	Horizons     []horizon `krigo:"horizons,table"`
	Search       []period  `krigo:"stress_search,table,optional,detail"`
}

type horizon struct {
	Days     int      `krigo:"days"`
	Factors  int      `krigo:"factors" doc:"The number that move: those whose horizon is at least so long."`
	ES       float64  `krigo:"es" unit:"money"`
	Reduced  *float64 `krigo:"reduced_es" unit:"money"`
	Stressed *float64 `krigo:"stressed_es" unit:"money"`
}

type period struct {
	To string  `krigo:"to" doc:"Its last scenario."`
	ES float64 `krigo:"es" unit:"money" doc:"Under a proxy, before any repricing."`
}

func (m measure) Compute(ctx context.Context, report *sdk.Report) (out outputs, err error) {
	s := &stack{settings: m, levels: map[sdk.Factor][]float64{}}
	full, reduced, stressed, err := s.build(ctx)
	if err != nil {
		return out, err
	}
	if tail.Size(m.Confidence, full.count) <= 1 {
		report.Warn("%d scenarios are too few for a confidence of %g: ES is just the worst loss. Use more.",
			full.count, m.Confidence)
	}
	if m.Stress != nil {
		stressed, err = s.search(ctx, stressed, &out)
		if err != nil {
			return out, err
		}
		report.Draw(sdk.Chart{
			Title: "The search for the period of stress", Kind: sdk.Line, Table: "stress_search",
			X: "to", Y: []string{"es"}, XLabel: "End of the period", YLabel: "ES",
		})
	}
	if err := s.refine(ctx, full, reduced, stressed); err != nil {
		return out, err
	}
	out.ES = s.es(full, 0)
	out.ESError = s.bound(func(shift float64) float64 { return s.es(full, shift) })
	for j, days := range horizons {
		h := horizon{Days: days, Factors: full.factors[j], ES: s.term(full, j, 0)}
		if m.Stress != nil {
			h.Reduced = new(s.term(reduced, j, 0))
			h.Stressed = new(s.term(stressed, j, 0))
		}
		out.Horizons = append(out.Horizons, h)
	}
	if m.Stress != nil {
		if err := s.scale(full, reduced, stressed, &out, report); err != nil {
			return out, err
		}
	}
	report.Draw(sdk.Chart{
		Title: "ES by liquidity horizon", Kind: sdk.Bar, Table: "horizons",
		X: "days", Y: []string{"es"}, XLabel: "Days", YLabel: "ES",
	})
	cost, err := m.Valuation.Cost(ctx)
	out.Revaluations = cost.Revaluations
	return out, err
}

// search returns the window of a long cascade that has the greatest ES; of equals, the earliest.
func (s *stack) search(ctx context.Context, long cascade, out *outputs) (cascade, error) {
	names, err := s.settings.Stress.Names(ctx)
	if err != nil {
		return long, err
	}
	length := s.settings.Window
	worst := 0
	for first := 0; first+length <= long.count; first++ {
		es := s.es(long.window(first, length), 0)
		out.Search = append(out.Search, period{To: names[first+length-1], ES: es})
		if es > out.Search[worst].ES {
			worst = first
		}
	}
	out.StressFrom, out.StressTo = &names[worst], &names[worst+length-1]
	return long.window(worst, length), nil
}

// scale calibrates ES to the period of stress, as MAR33 prescribes:
//
//	scaled ES = ES(stressed)·max(1, ES(full)/ES(reduced))
func (s *stack) scale(full, reduced, stressed cascade, out *outputs, report *sdk.Report) error {
	out.Reduced = new(s.es(reduced, 0))
	out.Stressed = new(s.es(stressed, 0))
	if *out.Reduced == 0 && out.ES > 0 {
		return sdk.Invalid("reduced_factors", "the reduced factors explain none of the ES, so it cannot be scaled")
	}
	scaling := func(shift float64) float64 { // the denominator shifts the other way, so that the ratio rises
		return max(1, s.es(full, shift)/max(s.es(reduced, -shift), 1e-9*out.ES, 1e-300))
	}
	scaled := func(shift float64) float64 { return s.es(stressed, shift) * scaling(shift) }
	out.Scaling = new(scaling(0))
	out.Scaled = new(scaled(0))
	out.ScaledError = s.bound(scaled)
	if *out.Reduced < 0.75*out.ES {
		report.Warn("the reduced factors give %.0f%% of the ES, and MAR33 asks for 75%%", 100**out.Reduced/out.ES)
	}
	return nil
}
