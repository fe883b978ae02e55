// Package scenario makes sets of market states: by a plugin's model, from history, from a file, or as
// stresses. It holds no model itself.
package scenario

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"sync"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/market"
	"github.com/krigo-risk/krigo/core/internal/table"
	"github.com/krigo-risk/krigo/core/internal/units"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/internal/suggest"
)

// maxLevels bounds scenarios × moving factors at one date: 2 GiB.
const maxLevels = 1 << 28

// maxPathStates bounds paths × dates. Few dates are in memory at once, so this is a limit on time.
const maxPathStates = 100_000_000_000

// Config is a scenarios block.
type Config interface {
	build(env) *Set
}

// env is what a set is built from.
type env struct {
	Market *market.Market
	Reader table.Reader
	Diags  *diag.List

	questioned map[string]bool // factors whose unit has been warned about
}

// Build returns the set of a block, or nil if it has reported why there is none.
func Build(c Config, m *market.Market, reader table.Reader, at diag.Place) *Set {
	diags := reader.Diags
	s := c.build(env{Market: m, Reader: reader, Diags: diags, questioned: map[string]bool{}})
	if s != nil {
		warnIfStill(s, at, diags)
	}
	return s
}

func warnIfStill(s *Set, at diag.Place, diags *diag.List) {
	if len(s.Factors) == 0 && diags.Err() == nil {
		diags.Warnf(at, "these scenarios move no factor that a portfolio uses")
	}
}

// Set is some scenarios, each with a state at every one of the same times.
type Set struct {
	Address     string
	Count       int
	Times       []float64 // in years; a single 0 for instant shocks
	Factors     []string  // those that move, sorted
	Overlap     int       // how many consecutive scenarios share a day's move
	HorizonDays float64   // of simulated or historical shocks
	Seed        *int      // if they are random

	names []string // nil if they are just numbered
	make  func(context.Context) (map[string][]float64, error)

	stepper *stepper // in place of make, for paths

	once   sync.Once
	states *States
	err    error
}

// Instant returns a set of shocks whose levels are known.
func Instant(names []string, levels map[string][]float64) *Set {
	return &Set{
		Count: len(names), Times: []float64{0}, Factors: slices.Sorted(maps.Keys(levels)), Overlap: 1, names: names,
		make: func(context.Context) (map[string][]float64, error) { return levels, nil },
	}
}

// Name returns the name of a scenario.
func (s *Set) Name(row int) string {
	if s.names == nil || s.names[row] == "" {
		return strconv.Itoa(row + 1)
	}
	return s.names[row]
}

func (s *Set) describe(row int) string {
	return fmt.Sprintf("in scenario %q of %s", s.Name(row), s.Address)
}

// States returns every scenario's state at the date with the given index.
func (s *Set) States(ctx context.Context, date int) (*States, error) {
	if date < 0 || date >= len(s.Times) {
		return nil, fmt.Errorf("%s has no date %d", s.Address, date)
	}
	if s.stepper != nil {
		return s.stepper.at(ctx, date)
	}
	s.once.Do(func() {
		s.states = &States{Key: Key{Set: s}, Count: s.Count, Time: s.Times[0]}
		s.states.Levels, s.err = s.make(ctx)
		s.states.Describe = s.describe
	})
	return s.states, s.err
}

// Key names the states of a set at a date, without holding them.
type Key struct {
	Set  *Set
	Date int
}

// States is a batch of market states at one time.
type States struct {
	Key    // zero unless they are all of a set's at a date
	Count  int
	Time   float64
	Levels map[string][]float64 // of the factors that move; the others are as today

	// Describe says which state a row is, for an error: `in scenario "crash" of …`.
	Describe func(row int) string
}

// Pick returns the given rows, with only the given sorted factors, or with all if those are nil.
func (s *States) Pick(rows []int, factors []string) *States {
	picked := &States{
		Count:    len(rows),
		Time:     s.Time,
		Levels:   map[string][]float64{},
		Describe: func(row int) string { return s.Describe(rows[row]) },
	}
	for name, levels := range s.Levels {
		if _, wanted := slices.BinarySearch(factors, name); wanted || factors == nil {
			picked.Levels[name] = stats.Pick(levels, rows)
		}
	}
	return picked
}

// View is Pick for a caller that only reads. If the rows are consecutive, it copies no levels.
func (s *States) View(rows []int, factors []string) *States {
	if !areConsecutive(rows) {
		return s.Pick(rows, factors)
	}
	first, end := rows[0], rows[0]+len(rows)
	view := &States{Count: len(rows), Time: s.Time, Levels: map[string][]float64{}}
	view.Describe = func(row int) string { return s.Describe(first + row) }
	for name, levels := range s.Levels {
		if _, wanted := slices.BinarySearch(factors, name); wanted || factors == nil {
			view.Levels[name] = levels[first:end:end]
		}
	}
	return view
}

func areConsecutive(rows []int) bool {
	for i, row := range rows {
		if row != rows[0]+i {
			return false
		}
	}
	return len(rows) > 0
}

// checkFactor reports a name that is no factor of the market.
func (e env) checkFactor(name string, at diag.Place) bool {
	if !e.Market.Knows(name) {
		e.Diags.Errorf(at, "%q is not a factor of the market.%s", name, suggest.Hint(name, e.Market.KnownFactors()))
	}
	return e.Market.Knows(name)
}

// checkLevel reports a level that a factor cannot have. The hint is added if its unit is the likely cause.
func (e env) checkLevel(name string, level float64, scenario string, at diag.Place, hint string) (ok bool) {
	switch d := e.Market.Describe(name); {
	case d.Min == 0 && level < 0:
		e.Diags.Errorf(at, "%s is %.6g in scenario %q, and must not be negative", name, level, scenario)
	case d.Declared && !d.Allows(level):
		e.Diags.Errorf(at, "%s is %.6g in scenario %q, and must be between %g and %g.%s",
			name, level, scenario, d.Min, d.Max, hint)
	case !d.Allows(level):
		e.Diags.Errorf(at, "%s is %.6g in scenario %q, which is %.0f%%. Write it as a fraction.%s",
			name, level, scenario, 100*level, hint)
	case math.IsInf(level, 0):
		e.Diags.Errorf(at, "%s overflows in scenario %q", name, scenario)
	default:
		return true
	}
	return false
}

// question returns what to ask about a factor's level whose unit is in doubt, once for each factor.
// A level that is as high today has been asked about already, or was stated.
func (e env) question(name string, level float64) *units.Question {
	kind := units.KindOfFactor(e.Market.Describe(name))
	q := kind.Question(level)
	if q == nil || e.questioned[name] || kind.Question(e.Market.Levels[name]) != nil {
		return nil
	}
	e.questioned[name] = true
	return q
}

// checkNames reports a scenario whose name an earlier one has.
func (e env) checkNames(names []string, at func(row int) diag.Place) {
	first := map[string]int{}
	for row, name := range names {
		if earlier, taken := first[name]; taken && name != "" {
			e.Diags.Errorf(at(row), "there is already a scenario %q, at %s", name, at(earlier))
			continue
		}
		first[name] = row
	}
}
