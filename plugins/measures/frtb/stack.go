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

// horizons are the liquidity horizons, in days. The first is that of the scenarios' moves.
var horizons = [...]int{10, 20, 40, 60, 120}

// cascade is a run of scenarios for each liquidity horizon. In a horizon's run, only the factors whose
// own horizon is at least so long move.
type cascade struct {
	count   int                // of the scenarios in each run
	first   [len(horizons)]int // row of each run in the stack
	factors [len(horizons)]int // how many move; a run with none has no place
}

// window returns the cascade of some consecutive scenarios.
func (c cascade) window(first, count int) cascade {
	for j := range c.first {
		c.first[j] += first
	}
	c.count = count
	return c
}

// stack is the runs of all cascades, one after another. They are valued as one set of scenarios,
// so that one proxy serves them all.
type stack struct {
	settings measure

	today  map[sdk.Factor]float64
	levels map[sdk.Factor][]float64
	runs   map[string]int // the first row of each, by its scenarios and factors
	rows   int

	set        sdk.Scenarios
	base       float64
	losses     []float64
	exact      map[int]bool // the rows that were repriced; nil if all are exact
	errorBound float64      // how far each of the others may be off
}

// build stacks the cascades and values them. Without stress scenarios, reduced and stressed are empty.
func (s *stack) build(ctx context.Context) (full, reduced, stressed cascade, err error) {
	book, err := s.settings.Valuation.Info(ctx)
	if err != nil {
		return full, reduced, stressed, err
	}
	s.today = book.Factors
	s.runs = map[string]int{}
	full, err = s.add(ctx, "scenarios", s.settings.Scenarios, func(sdk.Factor) bool { return true })
	if err != nil {
		return full, reduced, stressed, err
	}
	if s.settings.Stress != nil {
		reduced, stressed, err = s.addStress(ctx)
		if err != nil {
			return full, reduced, stressed, err
		}
	}
	return full, reduced, stressed, s.value(ctx)
}

// addStress stacks the cascades of the reduced factors. The stressed one spans the whole history.
func (s *stack) addStress(ctx context.Context) (reduced, stressed cascade, err error) {
	m := s.settings
	info, err := m.Stress.Info(ctx)
	if err != nil {
		return reduced, stressed, err
	}
	if info.Count < m.Window {
		return reduced, stressed, sdk.Invalid("stress_window",
			"a period of stress has %d scenarios, and stress_scenarios has only %d", m.Window, info.Count)
	}
	kept := func(f sdk.Factor) bool {
		if !slices.Contains(info.Factors, f) {
			return false
		}
		namesIt := func(pattern sdk.Factor) bool { return fits(f, pattern, info) }
		return m.Reduced == nil || slices.ContainsFunc(m.Reduced, namesIt)
	}
	reduced, err = s.add(ctx, "scenarios", m.Scenarios, kept)
	if err != nil {
		return reduced, stressed, err
	}
	stressed, err = s.add(ctx, "stress_scenarios", *m.Stress, kept)
	return reduced, stressed, err
}

// add stacks the runs of a cascade, but for those that are there already.
func (s *stack) add(
	ctx context.Context, setting string, scenarios sdk.Scenarios, kept func(sdk.Factor) bool,
) (c cascade, err error) {
	info, err := scenarios.Info(ctx)
	if err != nil {
		return c, err
	}
	if info.HorizonDays != 0 && info.HorizonDays != float64(horizons[0]) {
		return c, sdk.Invalid(setting, "%s has horizon_days = %g. MAR33 needs moves over 10 days, "+
			"and allows no scaling from others.", setting, info.HorizonDays)
	}
	c.count = info.Count
	for j, days := range horizons {
		moving := slices.DeleteFunc(slices.Clone(info.Factors), func(f sdk.Factor) bool {
			_, read := s.today[f]
			return !read || !kept(f) || s.settings.horizon(f, info) < days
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
			s.runs[key] = s.rows
			s.rows += info.Count
		}
		c.first[j] = s.runs[key]
		c.factors[j] = len(moving)
	}
	return c, nil
}

// padded returns a factor's levels in all the rows so far: today's, where it does not move.
func (s *stack) padded(f sdk.Factor) []float64 {
	return append(s.levels[f], slices.Repeat([]float64{s.today[f]}, s.rows-len(s.levels[f]))...)
}

// value sets the loss in every row.
func (s *stack) value(ctx context.Context) (err error) {
	if s.rows == 0 {
		return nil
	}
	for f := range s.levels {
		s.levels[f] = s.padded(f)
	}
	s.base, err = s.settings.Valuation.Today(ctx)
	if err != nil {
		return err
	}
	s.set, err = s.settings.Valuation.Define(ctx, s.levels)
	if err != nil {
		return err
	}
	values, err := s.settings.Valuation.Values(ctx, s.set)
	for _, value := range values.Values {
		s.losses = append(s.losses, s.base-value)
	}
	if values.Approximate {
		s.exact = map[int]bool{}
		s.errorBound = reach * values.RMSE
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
			if c.factors[j] == 0 {
				continue
			}
			run := make([]int, c.count)
			for i := range run {
				run[i] = first + i
			}
			slices.SortStableFunc(run, func(a, b int) int { return cmp.Compare(s.losses[b], s.losses[a]) })
			worst := 2 + int(2*tail.Size(s.settings.Confidence, c.count))
			rows = append(rows, run[:min(worst, len(run))]...)
		}
	}
	slices.Sort(rows)
	rows = slices.Compact(rows)
	values, err := s.settings.Valuation.Reprice(ctx, s.set.Only(rows))
	for i, value := range values {
		row := rows[i]
		loss := s.base - value
		s.errorBound = max(s.errorBound, math.Abs(loss-s.losses[row]))
		s.losses[row] = loss
		s.exact[row] = true
	}
	return err
}

// term returns the ES of one run, with the losses that are not exact raised by shift.
func (s *stack) term(c cascade, j int, shift float64) float64 {
	if c.factors[j] == 0 {
		return 0
	}
	losses := slices.Clone(s.losses[c.first[j]:][:c.count])
	if shift != 0 {
		for i := range losses {
			if !s.exact[c.first[j]+i] {
				losses[i] += shift
			}
		}
	}
	return tail.Sort(losses).ES(s.settings.Confidence)
}

// es returns MAR33's liquidity-adjusted ES, in which each horizon LHⱼ is weighted by the days that it
// adds. A gain adds no risk.
//
//	ES = √(Σ max(ESⱼ, 0)²·(LHⱼ − LHⱼ₋₁)/10),   LH₀ = 0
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
	return new(max(figure(s.errorBound)-figure(0), figure(0)-figure(-s.errorBound)))
}
