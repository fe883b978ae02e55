package session

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/core/internal/scenario"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/internal/suggest"
	"github.com/krigo-risk/krigo/internal/wire"
)

// selection is some rows of a set at one date.
type selection struct {
	set    *scenario.Set
	states *scenario.States
	rows   []int
}

// picked returns the states of the selected rows alone.
func (sel selection) picked() *scenario.States { return sel.states.Pick(sel.rows, nil) }

// selection checks the rows that a measure asks about, and makes their states.
func (s *session) selection(ctx context.Context, q *wire.Selection) (selection, error) {
	set, err := find(s, s.sets, q.GetScenarios())
	if err != nil {
		return selection{}, err
	}
	rows := selectedRows(q)
	if len(rows) > wire.ChunkSize {
		return selection{}, s.measure.Misbehaved("asked about more than %d scenarios at once", wire.ChunkSize)
	}
	for _, row := range rows {
		if row < 0 || row >= set.Count {
			return selection{}, s.measure.Misbehaved("asked about row %d of %s, which has %d",
				row, set.Address, set.Count)
		}
	}
	s.keepWarm(set)
	states, err := set.States(ctx, int(q.GetDate()))
	return selection{set: set, states: states, rows: rows}, err
}

// selectedRows returns the rows that are listed or, if none is, the range. A range that is too long is cut
// to one more than the limit.
func selectedRows(q *wire.Selection) (rows []int) {
	for _, row := range q.GetRows() {
		rows = append(rows, int(row))
	}
	if len(rows) > 0 {
		return rows
	}
	rows = make([]int, max(0, min(q.GetCount(), wire.ChunkSize+1)))
	for i := range rows {
		rows[i] = int(q.GetFirst()) + i
	}
	return rows
}

// keepWarm notes the use of a set. Only the last few sets of paths that were used hold any states.
func (s *session) keepWarm(set *scenario.Set) {
	if !set.Paths() {
		return
	}
	s.warm = slices.DeleteFunc(s.warm, func(other *scenario.Set) bool { return other == set })
	s.warm = append(s.warm, set)
	if len(s.warm) > warmSets {
		s.warm[0].Release()
		s.warm = s.warm[1:]
	}
}

func (s *session) scenarios(q *wire.ScenariosQuestion) (*wire.MeasureRequest_Scenarios, error) {
	set, err := find(s, s.sets, q.GetScenarios())
	if err != nil {
		return nil, err
	}
	curve := s.Market.BaseCurve()
	answer := &wire.ScenariosAnswer{
		Count:       int64(set.Count),
		Times:       set.Times,
		Factors:     set.Factors,
		Declared:    s.Market.Declared,
		Overlap:     int64(set.Overlap),
		RealWorld:   set.RealWorld(),
		HorizonDays: set.HorizonDays,
		Curve:       &wire.Curve{Times: curve.Times, Rates: curve.Rates},
	}
	return &wire.MeasureRequest_Scenarios{Scenarios: answer}, nil
}

// define makes a set of the levels that the measure gives.
func (s *session) define(q *wire.DefineQuestion) (*wire.MeasureRequest_Define, error) {
	columns, err := wire.UnpackAll(q.GetLevels(), wire.Rows(q.GetLevels()))
	if err != nil || len(columns) != len(q.GetFactors()) || wire.Rows(q.GetLevels()) == 0 {
		return nil, s.measure.Misbehaved("defined scenarios without a full column for each factor")
	}
	levels := map[string][]float64{}
	for i, name := range q.GetFactors() {
		if _, inUse := s.Market.Level(name); !inUse || stats.FirstNonFinite(columns[i]) >= 0 {
			return nil, s.measure.Misbehaved("defined scenarios in which %q is unknown or not finite", name)
		}
		levels[name] = columns[i]
	}
	set := scenario.Instant(make([]string, len(columns[0])), levels)
	set.Address = "the scenarios of " + s.measure.Label
	return &wire.MeasureRequest_Define{Define: s.keep(set)}, nil
}

// branch makes a set of inner paths that start from the selected rows, as for nested simulation.
func (s *session) branch(ctx context.Context, q *wire.BranchQuestion) (*wire.MeasureRequest_Branch, error) {
	sel, err := s.selection(ctx, q.GetSelection())
	if err != nil {
		return nil, err
	}
	b := scenario.Branching{
		Each: int(q.GetPaths()), Times: q.GetTimes(), Stream: int(q.GetStream()),
		KeepDrivers: q.GetKeepDrivers(), Conditioned: q.GetSteered(), Scores: q.GetScores(),
		RiskNeutral: q.GetRiskNeutral(),
	}
	if len(sel.rows) > 0 {
		b.From = sel.picked()
	}
	set, err := sel.set.Branch(b)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", s.measure, err)
	}
	return &wire.MeasureRequest_Branch{Branch: s.keep(set)}, nil
}

// bump makes a set with one copy of the selected rows for each factor, in which that factor is multiplied.
func (s *session) bump(ctx context.Context, q *wire.BumpQuestion) (*wire.MeasureRequest_Bump, error) {
	sel, err := s.selection(ctx, q.GetSelection())
	if err != nil {
		return nil, err
	}
	n := len(sel.rows)
	bumps := len(q.GetFactors())
	if n*bumps == 0 || n*bumps > wire.ChunkSize || len(q.GetMultiples()) != bumps {
		return nil, s.measure.Misbehaved(
			"asked for no bumped scenarios, for too many, or without a multiple for each factor")
	}
	states := sel.states.Pick(slices.Repeat(sel.rows, bumps), nil)
	for i, name := range q.GetFactors() {
		today, inUse := s.Market.Level(name)
		if states.Levels[name] == nil {
			states.Levels[name] = slices.Repeat([]float64{today}, states.Count)
		}
		floats.Scale(q.GetMultiples()[i], states.Levels[name][i*n:(i+1)*n])
		if !inUse || stats.FirstNonFinite(states.Levels[name]) >= 0 {
			return nil, s.measure.Misbehaved("bumped %q, which is unknown or then not finite", name)
		}
	}
	set := scenario.Instant(make([]string, states.Count), states.Levels)
	set.Address = "the scenarios of " + s.measure.Label
	set.Times = []float64{states.Time}
	return &wire.MeasureRequest_Bump{Bump: s.keep(set)}, nil
}

// keep gives a handle to a set of the measure's own.
func (s *session) keep(set *scenario.Set) *wire.DefineAnswer {
	s.made = append(s.made, set)
	handle := fmt.Sprint(len(s.made))
	s.sets[handle] = set
	return &wire.DefineAnswer{Scenarios: handle}
}

// drop frees a set of the measure's own. It leaves one of the workflow's as it is.
func (s *session) drop(q *wire.DropQuestion) (*wire.MeasureRequest_Drop, error) {
	set, err := find(s, s.sets, q.GetScenarios())
	if err == nil && s.Scenarios[q.GetScenarios()] == nil {
		for _, a := range s.accounts {
			a.settle(set)
		}
		set.Close()
		delete(s.sets, q.GetScenarios())
		s.warm = slices.DeleteFunc(s.warm, func(other *scenario.Set) bool { return other == set })
	}
	return &wire.MeasureRequest_Drop{Drop: &wire.DropAnswer{}}, err
}

func (s *session) names(ctx context.Context, q *wire.NamesQuestion) (*wire.MeasureRequest_Names, error) {
	sel, err := s.selection(ctx, q.GetSelection())
	if err != nil {
		return nil, err
	}
	answer := &wire.NamesAnswer{}
	for _, row := range sel.rows {
		answer.Names = append(answer.Names, sel.set.Name(row))
	}
	return &wire.MeasureRequest_Names{Names: answer}, nil
}

func (s *session) levels(ctx context.Context, q *wire.LevelsQuestion) (*wire.MeasureRequest_Levels, error) {
	sel, err := s.selection(ctx, q.GetSelection())
	if err != nil {
		return nil, err
	}
	today, inUse := s.Market.Level(q.GetFactor())
	if !inUse && sel.states.Levels[q.GetFactor()] == nil {
		return nil, host.InputError{Cause: fmt.Errorf(
			"%s needs %q, which no portfolio uses and the market's simulate does not list.%s",
			s.measure, q.GetFactor(), suggest.Hint(q.GetFactor(), sel.set.Factors))}
	}
	column := sel.states.Levels[q.GetFactor()]
	if column == nil {
		column = []float64{today}
		clear(sel.rows) // every row reads that one level
	}
	answer := &wire.LevelsAnswer{Levels: wire.Pack(stats.Pick(column, sel.rows)), Today: today}
	return &wire.MeasureRequest_Levels{Levels: answer}, nil
}
