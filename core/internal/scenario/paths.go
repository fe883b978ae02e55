package scenario

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/core/internal/market"
	"github.com/krigo-risk/krigo/internal/factor"
	"github.com/krigo-risk/krigo/internal/wire"
)

// Window is how many of the latest dates a set of paths keeps. To go back further is to start again.
const Window = 4

// stepper makes paths one date at a time.
type stepper struct {
	generator *generator
	set       *Set

	branches     []int64 // the stream of each branching that led to these paths
	riskNeutral  bool
	keepDrivers  bool
	conditioning *wire.Conditioning

	// What the paths remember, as the market had it when they were last started.
	memories []factor.Memory
	states   []market.PathState
	started  bool

	start  *States // nil for today
	each   int     // paths from each of those states
	recent []*States
	ahead  *ahead
}

func (w *stepper) newSet(count int, times []float64, seed *int) *Set {
	factors := w.generator.moving
	if !slices.Contains(factors, factor.Discount) {
		factors = slices.Sorted(slices.Values(append(slices.Clone(factors), factor.Discount)))
	}
	w.set = &Set{Count: count, Times: times, Factors: factors, Overlap: 1, Seed: seed, stepper: w}
	return w.set
}

// Paths reports whether the set is of paths, along which trades age.
func (s *Set) Paths() bool { return s.stepper != nil }

// Release drops the states that a set of paths holds. They are made again if they are wanted.
func (s *Set) Release() {
	s.stepper.dropAhead()
	s.stepper.recent = nil
}

// RealWorld reports whether a set's paths are not risk-neutral.
func (s *Set) RealWorld() bool {
	return s.Paths() && s.stepper.generator.plan.GetRealWorld() && !s.stepper.riskNeutral
}

// Branched reports whether a set of paths goes on from some states of another.
func (s *Set) Branched() bool { return s.stepper.start != nil }

// Close frees all that a set holds, for good.
func (s *Set) Close() {
	if s.Paths() {
		s.Release()
		s.stepper.start = nil
	}
}

// Branching says how paths go on.
type Branching struct {
	From        *States // nil for as many paths as the set has, from today
	Each        int     // paths from each of those states
	Times       []float64
	Stream      int
	RiskNeutral bool
	KeepDrivers bool

	// Conditioned is a factor whose move to the last time is fixed, at one of the scores on each path from a state.
	Conditioned string
	Scores      []float64
}

// Branch returns paths by the same model as the set's.
func (s *Set) Branch(b Branching) (*Set, error) {
	if s.stepper == nil {
		return nil, fmt.Errorf("%s are instant shocks, from which no path goes on", s.Address)
	}
	if err := s.stepper.generator.canBranch(b); err != nil {
		return nil, err
	}
	w := &stepper{
		generator: s.stepper.generator, branches: s.stepper.branches,
		riskNeutral: s.stepper.riskNeutral || b.RiskNeutral, keepDrivers: b.KeepDrivers,
	}
	count, start := s.Count, 0.0
	if from := b.From; from != nil {
		if b.Each < 1 || b.Each > maxLevels/max(len(from.Levels), 4)/from.Count {
			return nil, fmt.Errorf("%d paths from each of %d scenarios are too few or too many", b.Each, from.Count)
		}
		w.start, w.each = from, b.Each
		w.branches = append(slices.Clone(w.branches), int64(b.Stream))
		count, start = from.Count*b.Each, from.Time
		from.Describe = nil // which would hold on to the states that these were picked from
		maps.DeleteFunc(from.Levels, func(name string, _ []float64) bool {
			return strings.HasPrefix(name, factor.Driver(""))
		})
	}
	if len(b.Times) == 0 || !ascends(start, b.Times) {
		return nil, fmt.Errorf("the times of a branch must ascend from %g", start)
	}
	if b.Conditioned != "" {
		if len(b.Scores) != b.Each || b.From == nil || !slices.Contains(s.Factors, b.Conditioned) {
			return nil, fmt.Errorf("to condition on %q, it must move, and each path needs a score", b.Conditioned)
		}
		span := b.Times[len(b.Times)-1] - start
		w.conditioning = &wire.Conditioning{Factor: b.Conditioned, Scores: b.Scores, Span: span}
	}
	branch := w.newSet(count, b.Times, s.Seed)
	branch.Address = s.Address
	return branch, nil
}

func (g *generator) canBranch(b Branching) error {
	switch {
	case b.KeepDrivers && !g.Can(wire.Drives):
		return host.InputError{Cause: fmt.Errorf(
			"it needs the Brownian motions that drive the paths, which %s does not give. Choose another method", g)}
	case b.Conditioned != "" && !g.Can(wire.Conditions):
		return host.InputError{Cause: fmt.Errorf(
			"it needs paths that are conditioned on a factor's move, which %s cannot make. Choose another method", g)}
	}
	return nil
}

// at returns the states at a date, going on from the latest if that is earlier.
func (w *stepper) at(ctx context.Context, date int) (*States, error) {
	if err := w.noteMemories(); err != nil {
		return nil, err
	}
	if len(w.recent) > 0 && w.recent[0].Date > date {
		w.recent = nil
	}
	for len(w.recent) == 0 || w.recent[len(w.recent)-1].Date < date {
		if err := w.advance(ctx); err != nil {
			return nil, err
		}
	}
	return w.recent[date-w.recent[0].Date], nil
}

// noteMemories starts the paths again if a portfolio that waited for a measure has asked for more to be remembered.
func (w *stepper) noteMemories() error {
	m := w.generator.market
	memories, states := m.Memories(), m.PathStates()
	if w.started && len(memories) == len(w.memories) && len(states) == len(w.states) {
		return nil
	}
	last := w.set.Times[len(w.set.Times)-1]
	before := len(stops(w.remembered(0, last), 0, last))
	w.memories, w.states = memories, states
	w.recent = nil
	if w.started && !w.generator.Can(wire.Remembers) && len(stops(w.remembered(0, last), 0, last)) != before {
		return host.InputError{Cause: fmt.Errorf(
			"a portfolio that waited for a measure observes %s at new times, "+
				"which would change paths that were used already. Give it scenarios of its own",
			w.set.Address)}
	}
	w.started = true
	return nil
}

// advance makes the states of the next date.
func (w *stepper) advance(ctx context.Context) error {
	var from *States
	next := &States{Key: Key{Set: w.set}, Count: w.set.Count}
	if n := len(w.recent); n > 0 {
		from = w.recent[n-1]
		next.Date = from.Date + 1
	} else {
		from = w.origin()
	}
	next.Time = w.set.Times[next.Date]
	where := fmt.Sprintf("of %s, at time %.6g", w.set.Address, next.Time)
	next.Describe = func(row int) string { return fmt.Sprintf("on path %d %s", row+1, where) }
	if err := w.step(ctx, from, next); err != nil {
		w.dropAhead()
		return err
	}
	w.lookAhead(ctx, next)
	dropped := max(0, len(w.recent)+1-Window)
	w.recent = append(slices.Clone(w.recent[dropped:]), next) // a copy, so that the dropped states are freed
	return nil
}

// origin returns the state from which each path starts.
func (w *stepper) origin() *States {
	if w.start != nil {
		rows := make([]int, w.set.Count)
		for i := range rows {
			rows[i] = i / w.each
		}
		return w.start.Pick(rows, nil)
	}
	today := &States{Count: w.set.Count, Levels: map[string][]float64{}}
	names := slices.Clone(w.set.Factors)
	for _, m := range w.memories {
		if m.Kind == factor.Touched {
			names = append(names, m.Name())
		}
	}
	for _, name := range names {
		level, inMarket := w.generator.market.Level(name)
		if !inMarket {
			level = w.generator.plan.GetStarts()[name]
		}
		today.Levels[name] = slices.Repeat([]float64{level}, today.Count)
	}
	return today
}
