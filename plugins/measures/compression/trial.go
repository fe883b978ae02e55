package compression

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/rlnn"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/internal/tail"
	"github.com/krigo-risk/krigo/plugins/measures/internal/nettingset"
	"github.com/krigo-risk/krigo/sdk"
)

// horizon compares both books at the end of a period: their expected exposure (EE), their potential
// future exposure (PFE), and the root mean square of their difference. The target is repriced in full.
type horizon struct {
	Time      float64 `krigo:"time"`
	RMSE      float64 `krigo:"rmse,headline" unit:"money"`
	TargetEE  float64 `krigo:"target_ee" unit:"money"`
	EE        float64 `krigo:"ee" unit:"money"`
	TargetPFE float64 `krigo:"target_pfe" unit:"money"`
	PFE       float64 `krigo:"pfe" unit:"money"`
}

type namedHorizon struct {
	Name string `krigo:"scenarios"`
	horizon
}

// test compares the books on fresh risk-neutral paths, and on the real-world ones.
func (m measure) test(ctx context.Context, targets []*target, info sdk.ScenarioInfo, out *outputs) error {
	today, err := m.Scenarios.Retime(ctx, []float64{nettingset.Instant})
	if err != nil {
		return err
	}
	branching := sdk.Branching{Paths: cmp.Or(m.TestPaths, info.Count), Times: info.Times, RiskNeutral: true}
	fresh, err := today.Only([]int{0}).Branch(ctx, branching)
	if err != nil {
		return err
	}
	out.Today, err = m.greeksToday(ctx, targets, info.Times[0])
	if err != nil {
		return err
	}
	for date, time := range info.Times {
		h, err := m.compare(ctx, targets, fresh, date, time)
		if err != nil {
			return err
		}
		out.Horizons = append(out.Horizons, h)
		if date+1 == len(info.Times) { // no period starts here
			break
		}
		for _, t := range targets {
			profile, err := t.profile(ctx, fresh.At(date), date+1, time, info.Times[date+1])
			if err != nil {
				return err
			}
			out.Profiles = append(out.Profiles, profile...)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(m.RealWorld)) {
		own, err := m.RealWorld[name].Info(ctx)
		if err != nil {
			return err
		}
		if !floats.EqualApprox(own.Times, info.Times, sdk.Moment) {
			return sdk.Invalid("real_world", "the paths %q have other dates than the scenarios", name)
		}
		for date, time := range info.Times {
			h, err := m.compare(ctx, targets, m.RealWorld[name], date, time)
			if err != nil {
				return err
			}
			out.RealWorld = append(out.RealWorld, namedHorizon{name, h})
		}
	}
	return nil
}

// compare needs the targets in order of netting set.
func (m measure) compare(
	ctx context.Context, targets []*target, paths sdk.Scenarios, date int, time float64,
) (horizon, error) {
	var large, small [][]float64 // by netting set
	var residuals []float64
	for i, t := range targets {
		values, err := t.valuation.Reprice(ctx, paths.At(date))
		if err != nil {
			return horizon{}, err
		}
		spots, _, err := paths.At(date).Levels(ctx, t.underlying.Spot())
		if err != nil {
			return horizon{}, err
		}
		if i == 0 {
			residuals = make([]float64, len(spots))
		}
		if i == 0 || t.set != targets[i-1].set {
			large = append(large, make([]float64, len(spots)))
			small = append(small, make([]float64, len(spots)))
		}
		for j, spot := range spots {
			payoff := rlnn.Payoff(t.hedges[date], spot)
			large[len(large)-1][j] += values[j]
			small[len(small)-1][j] += payoff
			residuals[j] += payoff - values[j]
		}
	}
	want, got := nettingset.Exposure(1, large...), nettingset.Exposure(1, small...)
	return horizon{
		Time:      time,
		RMSE:      stats.RMS(residuals),
		TargetEE:  stats.Mean(want),
		EE:        stats.Mean(got),
		TargetPFE: tail.Sort(want).VaR(m.Confidence),
		PFE:       tail.Sort(got).VaR(m.Confidence),
	}, nil
}
