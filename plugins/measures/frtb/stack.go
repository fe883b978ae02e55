package frtb

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/krigo-risk/krigo/internal/tail"
	"github.com/krigo-risk/krigo/sdk"
)

var horizons = [...]int{10, 20, 40, 60, 120}

// cascade is a run of scenarios for each liquidity horizon, as places in a stack.
type cascade struct {
	count   int
	first   [len(horizons)]int
	factors [len(horizons)]int // how many move; a run with none has no place
}

func (c cascade) stretch(first, count int) cascade {
	for j := range c.first {
		c.first[j] += first
	}
	c.count = count
	return c
}

// stack is the runs of all cascades, one after another. They are valued as one set of scenarios,
// so that one proxy serves them all.
type stack struct {
	measure
	today  map[sdk.Factor]float64
	levels map[sdk.Factor][]float64
	runs   map[string]int // the first row of each, by its scenarios and factors
	rows   int

	set    sdk.Scenarios
	base   float64
	losses []float64
	exact  map[int]bool // nil if all are
	doubt  float64      // how far each of the others may be off
}

func (s *stack) build(ctx context.Context) (full, reduced, stressed cascade, err error) {
	book, err := s.Valuation.Info(ctx)
	if err != nil {
		return full, reduced, stressed, err
	}
	s.today, s.runs = book.Factors, map[string]int{}
	full, err = s.add(ctx, "scenarios", s.Scenarios, func(sdk.Factor) bool { return true })
	if err == nil && s.Stress != nil {
		reduced, stressed, err = s.addStress(ctx)
	}
	if err == nil {
		err = s.value(ctx)
	}
	return full, reduced, stressed, err
}

func (s *stack) addStress(ctx context.Context) (reduced, stressed cascade, err error) {
	info, err := s.Stress.Info(ctx)
	if err != nil {
		return reduced, stressed, err
	}
	if info.Count < s.Window {
		return reduced, stressed, sdk.Invalid("stress_window", "a period of stress has %d scenarios, and stress_scenarios has only %d", s.Window, info.Count)
	}
	kept := func(f sdk.Factor) bool {
		return slices.Contains(info.Factors, f) && (s.Reduced == nil || slices.Contains(s.Reduced, f) || slices.Contains(s.Reduced, wildcard(f)))
	}
	if reduced, err = s.add(ctx, "scenarios", s.Scenarios, kept); err == nil {
		stressed, err = s.add(ctx, "stress_scenarios", *s.Stress, kept)
	}
	return reduced, stressed, err
}

// add stacks the runs of a cascade, but for those that are there already.
func (s *stack) add(ctx context.Context, setting string, scenarios sdk.Scenarios, kept func(sdk.Factor) bool) (c cascade, err error) {
	info, err := scenarios.Info(ctx)
	if err != nil {
		return c, err
	}
	if info.HorizonDays != 0 && info.HorizonDays != float64(horizons[0]) {
		return c, sdk.Invalid(setting, "%s has horizon_days = %g. MAR33 needs moves over 10 days, and allows no scaling from others.", setting, info.HorizonDays)
	}
	c.count = info.Count
	for j, days := range horizons {
		moving := slices.DeleteFunc(slices.Clone(info.Factors), func(f sdk.Factor) bool {
			_, read := s.today[f]
			return !read || !kept(f) || s.horizon(f) < days
		})
		key := fmt.Sprintf("%s %q", setting, moving)
		if _, stacked := s.runs[key]; !stacked && len(moving) > 0 {
			for _, f := range moving {
				levels, _, err := scenarios.Levels(ctx, f)
				if err != nil {
					return c, err
				}
				s.levels[f] = append(s.padded(f), levels...)
			}
			s.runs[key], s.rows = s.rows, s.rows+info.Count
		}
		c.first[j], c.factors[j] = s.runs[key], len(moving)
	}
	return c, nil
}

// padded returns a factor's levels in all the rows so far: today's, where it does not move.
func (s *stack) padded(f sdk.Factor) []float64 {
	return append(s.levels[f], slices.Repeat([]float64{s.today[f]}, s.rows-len(s.levels[f]))...)
}

func (s *stack) value(ctx context.Context) (err error) {
	if s.rows == 0 {
		return nil
	}
	for f := range s.levels {
		s.levels[f] = s.padded(f)
	}
	if s.base, err = s.Valuation.Today(ctx); err != nil {
		return err
	}
	if s.set, err = s.Valuation.Define(ctx, s.levels); err != nil {
		return err
	}
	values, err := s.Valuation.Values(ctx, s.set)
	for _, value := range values.Values {
		s.losses = append(s.losses, s.base-value)
	}
	if values.Approximate {
		s.exact, s.doubt = map[int]bool{}, reach*values.RMSE
	}
	return err
}

// reach is the number of root mean square errors by which a proxy is taken to err at most.
const reach = 3.5

// refine reprices the worst scenarios of each run in full: twice as many as make up its ES.
func (s *stack) refine(ctx context.Context, cascades ...cascade) error {
	if s.exact == nil {
		return nil
	}
	var rows []int
	for _, c := range cascades {
		for j, first := range c.first {
			var run []int
			for i := 0; c.factors[j] > 0 && i < c.count; i++ {
				run = append(run, first+i)
			}
			slices.SortStableFunc(run, func(a, b int) int { return cmp.Compare(s.losses[b], s.losses[a]) })
			rows = append(rows, run[:min(2+int(2*tail.Size(s.Confidence, c.count)), len(run))]...)
		}
	}
	slices.Sort(rows)
	rows = slices.Compact(rows)
	values, err := s.Valuation.Reprice(ctx, s.set.Only(rows))
	for i, value := range values {
		s.doubt = max(s.doubt, math.Abs(s.base-value-s.losses[rows[i]]))
		s.losses[rows[i]], s.exact[rows[i]] = s.base-value, true
	}
	return err
}

// term returns the ES of one run, with the losses that are not exact raised by shift.
func (s *stack) term(c cascade, j int, shift float64) float64 {
	if c.factors[j] == 0 {
		return 0
	}
	losses := slices.Clone(s.losses[c.first[j]:][:c.count])
	for i := 0; shift != 0 && i < len(losses); i++ {
		if !s.exact[c.first[j]+i] {
			losses[i] += shift
		}
	}
	return tail.Sort(losses).ES(s.Confidence)
}

// es joins the terms, each weighted by the days that its horizon adds. A gain adds no risk.
func (s *stack) es(c cascade, shift float64) float64 {
	square, before := 0.0, 0
	for j, days := range horizons {
		square += math.Pow(max(s.term(c, j, shift), 0), 2) * float64(days-before) / float64(horizons[0])
		before = days
	}
	return math.Sqrt(square)
}

// bound returns how far a figure that rises with the losses may be off, or nil without a proxy.
func (s *stack) bound(figure func(shift float64) float64) *float64 {
	if s.exact == nil {
		return nil
	}
	return new(max(figure(s.doubt)-figure(0), figure(0)-figure(-s.doubt)))
}
