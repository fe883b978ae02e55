// Package exposure is the measure of what a counterparty may come to owe: expected exposure (EE), expected
// negative exposure (ENE), potential future exposure (PFE) and expected positive exposure (EPE).
package exposure

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/release"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/internal/tail"
	"github.com/krigo-risk/krigo/plugins/measures/internal/nettingset"
	"github.com/krigo-risk/krigo/sdk"
)

// New returns the measure.
func New() sdk.Component {
	return sdk.NewMeasure(sdk.Info{Name: "exposure", Version: release.Version, Doc: "Expected and potential exposure along paths."}, measure{})
}

type measure struct {
	Valuation  sdk.Valuation          `krigo:"valuation"`
	Scenarios  sdk.Scenarios          `krigo:"scenarios" oneof:"paths"`
	Confidence float64                `krigo:"confidence" default:"0.95" check:"above=0,below=1" doc:"Of PFE."`
	Collateral *nettingset.Collateral `krigo:"collateral"`
}

type outputs struct {
	summary
	Revaluations float64      `krigo:"revaluations"`
	Profile      []point      `krigo:"profile,table"`
	Sets         []setSummary `krigo:"netting_sets,table,optional"`
	SetProfiles  []setPoint   `krigo:"netting_set_profiles,table,optional,detail"`
}

type summary struct {
	Base         float64 `krigo:"base" unit:"money" doc:"Today's value."`
	EPE          float64 `krigo:"epe" unit:"money" doc:"The mean of EE over the first year, or to the last payment or date if that is sooner."`
	EffectiveEPE float64 `krigo:"effective_epe" unit:"money" doc:"The same, of the highest EE so far."`
	PeakPFE      float64 `krigo:"peak_pfe" unit:"money"`
}

type point struct {
	Time           float64  `krigo:"time"`
	EE             float64  `krigo:"ee,headline" unit:"money"`
	ENE            float64  `krigo:"ene" unit:"money" doc:"Positive."`
	PFE            float64  `krigo:"pfe,headline" unit:"money"`
	DiscountedEE   float64  `krigo:"discounted_ee" unit:"money"`
	DiscountedENE  float64  `krigo:"discounted_ene" unit:"money"`
	DiscountedMean float64  `krigo:"discounted_mean" unit:"money"`
	StdError       float64  `krigo:"ee_std_error" unit:"money" doc:"From the number of paths."`
	Low            *float64 `krigo:"ee_low" unit:"money" doc:"Under a proxy, EE with every value at the bottom of its 95% band."`
	High           *float64 `krigo:"ee_high" unit:"money"`
}

type setSummary struct {
	Name string `krigo:"netting_set"`
	summary
}

type setPoint struct {
	Name string `krigo:"netting_set"`
	point
}

// bandPaths is how many paths a band's width is averaged over, as standard deviations are expensive.
const bandPaths = 2000

func (m measure) Compute(ctx context.Context, report *sdk.Report) (out outputs, err error) {
	grid, err := nettingset.NewGrid(ctx, m.Valuation, m.Scenarios, m.Collateral)
	if err != nil {
		return out, err
	}
	grid.CheckDates(report)
	profiles := make([][]point, len(grid.Sets))
	err = grid.Run(ctx, func(d nettingset.Date) error {
		total := m.describe(d, d.Net...)
		for i, s := range grid.Sets {
			p := total
			if len(grid.Sets) > 1 {
				p = m.describe(d, d.Net[i])
			}
			below, above, approximate, err := band(ctx, s, d, d.Net[i])
			if err != nil {
				return err
			}
			if approximate {
				p.widen(below, above)
				total.widen(below, above)
			}
			profiles[i] = append(profiles[i], p)
		}
		out.Profile = append(out.Profile, total)
		return nil
	})
	if err != nil {
		return out, err
	}

	out.summary = summarise(out.Profile, grid.Sets...)
	out.EffectiveEPE = 0 // Basel adds those of the netting sets
	for i, s := range grid.Sets {
		own := setSummary{s.Name, summarise(profiles[i], s)}
		own.Base = s.Today
		out.Base += s.Today
		out.EffectiveEPE += own.EffectiveEPE
		if len(grid.Sets) == 1 && s.Name == "" {
			break
		}
		out.Sets = append(out.Sets, own)
		for _, p := range profiles[i] {
			out.SetProfiles = append(out.SetProfiles, setPoint{s.Name, p})
		}
	}
	report.Draw(sdk.Chart{
		Title: "Exposure", Kind: sdk.Line, Table: "profile",
		X: "time", Y: []string{"ee", "ene", "pfe"}, XLabel: "Years", YLabel: "Exposure",
	})
	cost, err := m.Valuation.Cost(ctx)
	out.Revaluations = cost.Revaluations
	return out, err
}

func (m measure) describe(d nettingset.Date, sets ...[]float64) point {
	positive, negative := nettingset.Exposure(1, sets...), nettingset.Exposure(-1, sets...)
	p := point{
		Time: d.Time, EE: stats.Mean(positive), ENE: stats.Mean(negative), PFE: tail.Sort(positive).VaR(m.Confidence),
		StdError: stats.StdDev(positive) / math.Sqrt(float64(len(positive))),
	}
	floats.Mul(positive, d.Discount)
	floats.Mul(negative, d.Discount)
	p.DiscountedEE, p.DiscountedENE = stats.Mean(positive), stats.Mean(negative)
	p.DiscountedMean = p.DiscountedEE - p.DiscountedENE
	return p
}

// band returns how far a set's EE falls and rises with every value at an end of its band.
func band(ctx context.Context, s nettingset.Set, d nettingset.Date, net []float64) (below, above float64, approximate bool, err error) {
	if d.At == nil {
		return 0, 0, false, nil
	}
	if probe, err := s.Valuation.Values(ctx, d.At.Only([]int{0})); err != nil || !probe.Approximate {
		return 0, 0, false, err
	}
	banded, err := s.Valuation.Bands(ctx, d.At.Only(nettingset.First(min(bandPaths, len(net)))))
	for i, stdDev := range banded.StdDev {
		below += (max(net[i], 0) - max(net[i]-tail.Z95*stdDev, 0)) / float64(len(banded.StdDev))
		above += (max(net[i]+tail.Z95*stdDev, 0) - max(net[i], 0)) / float64(len(banded.StdDev))
	}
	return below, above, true, err
}

func (p *point) widen(below, above float64) {
	if p.Low == nil {
		p.Low, p.High = new(p.EE), new(p.EE)
	}
	p.Low, p.High = new(max(*p.Low-below, 0)), new(*p.High+above)
}

// summarise averages as Basel does, giving each date's EE the interval before it:
// EPE = Σ EE(tₖ)·Δtₖ / T, up to the horizon T. Effective EPE takes the highest EE so far in place of EE(tₖ).
func summarise(profile []point, sets ...nettingset.Set) (s summary) {
	life := sdk.Moment
	for _, set := range sets {
		life = max(life, set.Life())
	}
	horizon, effective := min(profile[len(profile)-1].Time, life, 1), profile[0].EE
	for i, p := range profile[1:] {
		share := (min(p.Time, horizon) - min(profile[i].Time, horizon)) / horizon
		effective = max(effective, p.EE)
		s.EPE += share * p.EE
		s.EffectiveEPE += share * effective
	}
	s.PeakPFE = slices.MaxFunc(profile, func(a, b point) int { return cmp.Compare(a.PFE, b.PFE) }).PFE
	return s
}
