package compression

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/krigo-risk/krigo/internal/rlnn"
	"github.com/krigo-risk/krigo/plugins/measures/internal/ledger"
	"github.com/krigo-risk/krigo/sdk"
)

// sensitivities are those of a target and of its hedge, at the start of a period.
type sensitivities struct {
	Time        float64 `krigo:"time"`
	NettingSet  *string `krigo:"netting_set"`
	Underlying  string  `krigo:"underlying"`
	Spot        float64 `krigo:"spot"`
	TargetValue float64 `krigo:"target_value" unit:"money"`
	Value       float64 `krigo:"value" unit:"money"`
	TargetDelta float64 `krigo:"target_delta"`
	Delta       float64 `krigo:"delta"`
	TargetGamma float64 `krigo:"target_gamma"`
	Gamma       float64 `krigo:"gamma"`
	TargetVega  float64 `krigo:"target_vega"`
	Vega        float64 `krigo:"vega"`
}

func (m measure) greeksToday(ctx context.Context, targets []*target, end float64) (rows []sensitivities, err error) {
	for _, t := range targets {
		book, err := t.valuation.Info(ctx)
		if err != nil {
			return nil, err
		}
		today, err := t.valuation.Define(ctx, map[sdk.Factor][]float64{t.underlying.Spot(): {book.Factors[t.underlying.Spot()]}})
		if err != nil {
			return nil, err
		}
		own, err := t.greeks(ctx, today, 0, 0, end)
		if err != nil {
			return nil, err
		}
		rows = append(rows, own...)
	}
	return rows, nil
}

// profile returns the Greeks on paths at evenly spaced quantiles of the spot, once the date's payments are past.
func (t *target) profile(ctx context.Context, paths sdk.Scenarios, period int, start, end float64) ([]sensitivities, error) {
	const quantiles = 25
	spots, _, err := paths.Levels(ctx, t.underlying.Spot())
	if err != nil {
		return nil, err
	}
	order, rows := make([]int, len(spots)), make([]int, quantiles)
	floats.ArgsortStable(spots, order)
	for i := range rows {
		rows[i] = order[(2*i+1)*len(order)/(2*quantiles)]
	}
	after, err := paths.Only(slices.Compact(rows)).Branch(ctx, sdk.Branching{Paths: 1, Times: []float64{start + ledger.Instant}})
	if err != nil {
		return nil, err
	}
	found, err := t.greeks(ctx, after, period, start, end)
	if err != nil {
		return nil, err
	}
	return found, after.Drop(ctx)
}

// greeks bumps the target, and has the hedge's by Black and Scholes. It has none under another model.
func (t *target) greeks(ctx context.Context, at sdk.Scenarios, period int, start, end float64) (rows []sensitivities, err error) {
	const bump = 0.005 // wide enough for a tree
	e := t.underlying
	book, err := t.valuation.Info(ctx)
	vol, lognormal := book.Factors[e.Vol()]
	if err != nil || !lognormal || vol == 0 {
		return nil, err
	}
	spotBy := func(multiple float64) sdk.Bump { return sdk.Bump{Factor: e.Spot(), Multiple: multiple} }
	volBy := func(multiple float64) sdk.Bump { return sdk.Bump{Factor: e.Vol(), Multiple: multiple} }
	bumped, err := at.Bumped(ctx, spotBy(1-bump), spotBy(1), spotBy(1+bump), volBy(1-bump), volBy(1+bump))
	if err != nil {
		return nil, err
	}
	values, err := t.valuation.Reprice(ctx, bumped)
	if err != nil {
		return nil, err
	}
	parts := slices.Collect(slices.Chunk(values, len(values)/5))
	down, level, up, calm, wild := parts[0], parts[1], parts[2], parts[3], parts[4]
	spots, _, err := at.Levels(ctx, e.Spot())
	for i, spot := range spots {
		step := bump * spot
		row := sensitivities{
			Time: start, NettingSet: t.nettingSet(), Underlying: string(e), Spot: spot, TargetValue: level[i],
			TargetDelta: (up[i] - down[i]) / (2 * step), TargetGamma: (up[i] - 2*level[i] + down[i]) / (step * step), TargetVega: (wild[i] - calm[i]) / (2 * bump * vol),
		}
		row.addHedge(t.hedges[period], end-start, vol, book.Factors[sdk.Rate], book.Factors[e.Dividend()])
		rows = append(rows, row)
	}
	return rows, err
}

func (s *sensitivities) addHedge(legs []sdk.Leg, years, vol, rate, dividend float64) {
	spread := vol * math.Sqrt(years)
	for _, leg := range legs {
		d := (math.Log(s.Spot/leg.Strike)+(rate-dividend)*years)/spread + spread/2
		shares := leg.Quantity * math.Exp(-dividend*years)
		sign := rlnn.Sign(leg)
		delta := shares * sign * distuv.UnitNormal.CDF(sign*d)
		s.Delta += delta
		s.Value += delta*s.Spot - leg.Quantity*sign*leg.Strike*math.Exp(-rate*years)*distuv.UnitNormal.CDF(sign*(d-spread))
		s.Gamma += shares * distuv.UnitNormal.Prob(d) / (s.Spot * spread)
	}
	s.Vega = s.Gamma * s.Spot * s.Spot * vol * years
}
