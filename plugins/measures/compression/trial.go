package compression

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/factor"
	"github.com/krigo-risk/krigo/internal/rlnn"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/internal/tail"
	"github.com/krigo-risk/krigo/plugins/measures/internal/ledger"
	"github.com/krigo-risk/krigo/sdk"
)

// horizon compares both books at the end of a period. The target is repriced in full.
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
	today, err := m.Scenarios.Retime(ctx, []float64{ledger.Instant})
	if err != nil {
		return err
	}
	fresh, err := today.Only([]int{0}).Branch(ctx, sdk.Branching{Paths: cmp.Or(m.TestPaths, info.Count), Times: info.Times, RiskNeutral: true})
	if err != nil {
		return err
	}
	if out.Today, err = m.greeksToday(ctx, targets, info.Times[0]); err != nil {
		return err
	}
	for date, time := range info.Times {
		h, err := m.compare(ctx, targets, fresh, date, time)
		if err != nil {
			return err
		}
		out.Horizons = append(out.Horizons, h)
		for i := 0; date+1 < len(info.Times) && i < len(targets); i++ {
			profile, err := targets[i].profile(ctx, fresh.At(date), date+1, time, info.Times[date+1])
			if err != nil {
				return err
			}
			out.Profiles = append(out.Profiles, profile...)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(m.RealWorld)) {
		if own, err := m.RealWorld[name].Info(ctx); err != nil {
			return err
		} else if !floats.EqualApprox(own.Times, info.Times, factor.Moment) {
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

func (m measure) compare(ctx context.Context, targets []*target, paths sdk.Scenarios, date int, time float64) (horizon, error) {
	var large, small [][]float64 // by netting set
	var misses []float64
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
			misses = make([]float64, len(spots))
		}
		if i == 0 || t.set != targets[i-1].set {
			large, small = append(large, make([]float64, len(spots))), append(small, make([]float64, len(spots)))
		}
		for j, spot := range spots {
			payoff := rlnn.Payoff(t.hedges[date], spot)
			large[len(large)-1][j] += values[j]
			small[len(small)-1][j] += payoff
			misses[j] += payoff - values[j]
		}
	}
	want, got := ledger.Exposure(1, large...), ledger.Exposure(1, small...)
	return horizon{time, stats.RMS(misses), stats.Mean(want), stats.Mean(got), tail.Sort(want).VaR(m.Confidence), tail.Sort(got).VaR(m.Confidence)}, nil
}
