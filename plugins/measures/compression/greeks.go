package compression

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/krigo-risk/krigo/internal/rlnn"
	"github.com/krigo-risk/krigo/plugins/measures/internal/nettingset"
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

// greeksToday takes the end of the first period.
func (m measure) greeksToday(ctx context.Context, targets []*target, end float64) (rows []sensitivities, err error) {
	for _, t := range targets {
		book, err := t.valuation.Info(ctx)
		if err != nil {
			return nil, err
		}
		spot := t.underlying.Spot()
		today, err := t.valuation.Define(ctx, map[sdk.Factor][]float64{spot: {book.Factors[spot]}})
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
func (t *target) profile(
	ctx context.Context, paths sdk.Scenarios, period int, start, end float64,
) ([]sensitivities, error) {
	const quantiles = 25
	spots, _, err := paths.Levels(ctx, t.underlying.Spot())
	if err != nil {
		return nil, err
	}
	order := make([]int, len(spots))
	floats.ArgsortStable(spots, order)
	rows := make([]int, quantiles)
	for i := range rows {
		rows[i] = order[(2*i+1)*len(order)/(2*quantiles)]
	}
	justAfter := sdk.Branching{Paths: 1, Times: []float64{start + nettingset.Instant}}
	after, err := paths.Only(slices.Compact(rows)).Branch(ctx, justAfter)
	if err != nil {
		return nil, err
	}
	found, err := t.greeks(ctx, after, period, start, end)
	if err != nil {
		return nil, err
	}
	return found, after.Drop(ctx)
}

// greeks returns the target's Greeks by central differences, and the hedge's by Black and Scholes.
// It returns none if the underlying has another model.
func (t *target) greeks(
	ctx context.Context, at sdk.Scenarios, period int, start, end float64,
) (rows []sensitivities, err error) {
	const bump = 0.005 // wide enough for a tree
	e := t.underlying
	book, err := t.valuation.Info(ctx)
	if err != nil {
		return nil, err
	}
	vol, lognormal := book.Factors[e.Vol()]
	if !lognormal || vol == 0 {
		return nil, nil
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
	down, level, up := parts[0], parts[1], parts[2]
	volDown, volUp := parts[3], parts[4]
	spots, _, err := at.Levels(ctx, e.Spot())
	for i, spot := range spots {
		step := bump * spot
		row := sensitivities{
			Time:        start,
			NettingSet:  t.nettingSet(),
			Underlying:  string(e),
			Spot:        spot,
			TargetValue: level[i],
			TargetDelta: (up[i] - down[i]) / (2 * step),
			TargetGamma: (up[i] - 2*level[i] + down[i]) / (step * step),
			TargetVega:  (volUp[i] - volDown[i]) / (2 * bump * vol),
		}
		row.addHedge(t.hedges[period], end-start, vol, book.Factors[sdk.Rate], book.Factors[e.Dividend()])
		rows = append(rows, row)
	}
	return rows, err
}

// addHedge sets the hedge's figures by the Black-Scholes formulas with a dividend yield q (Hull, Options,
// Futures, and Other Derivatives). For one option, with ω = 1 for a call and −1 for a put:
//
//	d₁    = (ln(S/K) + (r − q)T)/(σ√T) + σ√T/2,   d₂ = d₁ − σ√T
//	delta = ω·exp(−qT)·Φ(ωd₁)
//	value = delta·S − ω·K·exp(−rT)·Φ(ωd₂)
//	gamma = exp(−qT)·φ(d₁)/(Sσ√T)
//	vega  = gamma·S²σT
func (s *sensitivities) addHedge(legs []sdk.Leg, years, vol, rate, dividend float64) {
	normal := distuv.UnitNormal
	totalVol := vol * math.Sqrt(years)
	for _, leg := range legs {
		d1 := (math.Log(s.Spot/leg.Strike)+(rate-dividend)*years)/totalVol + totalVol/2
		d2 := d1 - totalVol
		shares := leg.Quantity * math.Exp(-dividend*years)
		sign := rlnn.Sign(leg)
		delta := shares * sign * normal.CDF(sign*d1)
		s.Delta += delta
		s.Value += delta*s.Spot - leg.Quantity*sign*leg.Strike*math.Exp(-rate*years)*normal.CDF(sign*d2)
		s.Gamma += shares * normal.Prob(d1) / (s.Spot * totalVol)
	}
	s.Vega = s.Gamma * s.Spot * s.Spot * vol * years
}
