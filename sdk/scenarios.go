package sdk

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/wire"
)

// Scenarios is a set of scenarios that the host keeps, or a part of one. As a setting it
// selects them all, at the first date.
type Scenarios struct {
	handle handle
	date   int
	rows   []int // nil for all
}

// ScenarioInfo describes a whole set of scenarios.
type ScenarioInfo struct {
	Count       int
	Times       []float64 // of its dates, in years; a single 0 for instant shocks
	Factors     []Factor  // those that move
	Declared    []Factor  // the market's factor blocks, which a name alone does not tell from equities
	Overlap     int       // how many consecutive scenarios share a day's move; 1 if independent
	HorizonDays float64   // of simulated or historical shocks, and else 0
	RealWorld   bool      // some paths have a drift or a volatility of the user's choosing

	// Today's zero rates in the base currency, as [Market.Curve] gives them.
	CurveTimes, CurveRates []float64
}

// At selects the date with the given index among the set's times.
func (s Scenarios) At(date int) Scenarios {
	s.date = date
	return s
}

// Only selects the scenarios with the given indices in the whole set, in that order.
func (s Scenarios) Only(rows []int) Scenarios {
	s.rows = append([]int{}, rows...)
	return s
}

// Info describes the whole set.
func (s Scenarios) Info(ctx context.Context) (ScenarioInfo, error) {
	question := &wire.ScenariosQuestion{Scenarios: s.handle.id}
	reply, err := s.handle.ask(ctx, &wire.MeasureResponse{
		Message: &wire.MeasureResponse_Scenarios{Scenarios: question},
	})
	answer := reply.GetScenarios()
	info := ScenarioInfo{
		Count:       int(answer.GetCount()),
		Times:       answer.GetTimes(),
		Factors:     factorsNamed(answer.GetFactors()),
		Declared:    factorsNamed(answer.GetDeclared()),
		Overlap:     int(answer.GetOverlap()),
		HorizonDays: answer.GetHorizonDays(),
		RealWorld:   answer.GetRealWorld(),
		CurveTimes:  answer.GetCurve().GetTimes(),
		CurveRates:  answer.GetCurve().GetRates(),
	}
	return info, err
}

// Names returns the name of each selected scenario: as the user gave it, or its day in
// history, or its number from 1.
func (s Scenarios) Names(ctx context.Context) (names []string, err error) {
	err = s.inChunks(ctx, wire.ChunkSize, func(selection *wire.Selection) error {
		question := &wire.NamesQuestion{Selection: selection}
		reply, err := s.handle.ask(ctx, &wire.MeasureResponse{Message: &wire.MeasureResponse_Names{Names: question}})
		names = append(names, reply.GetNames().GetNames()...)
		return err
	})
	return names, err
}

// Levels returns a factor's level in each selected scenario, and its level today.
func (s Scenarios) Levels(ctx context.Context, f Factor) (levels []float64, today float64, err error) {
	err = s.inChunks(ctx, wire.ChunkSize, func(selection *wire.Selection) error {
		question := &wire.LevelsQuestion{Selection: selection, Factor: string(f)}
		reply, err := s.handle.ask(ctx, &wire.MeasureResponse{Message: &wire.MeasureResponse_Levels{Levels: question}})
		if err != nil {
			return err
		}
		chunk, err := wire.Unpack(reply.GetLevels().GetLevels(), int(selection.GetCount()))
		levels = append(levels, chunk...)
		today = reply.GetLevels().GetToday()
		return err
	})
	return levels, today, err
}

// Branching says how paths go on from some scenarios.
type Branching struct {
	Paths  int       // from each scenario
	Times  []float64 // ascending, and later than the scenarios' date
	Stream int       // branches with different streams are independent

	// RiskNeutral drops any real-world drift and volatility.
	RiskNeutral bool

	// KeepDrivers gives the branch a [Factor.Driver] for each moving factor, which starts from 0.
	KeepDrivers bool

	// Conditioned is a factor whose move to the last time is not drawn, but is fixed at a z-score
	// from Scores, which has one for each of Paths. Every other shock takes its conditional mean.
	Conditioned Factor
	Scores      []float64

	// Steered stands in for Conditioned if that is empty.
	//
	// Deprecated: Use Conditioned.
	Steered Factor
}

// Branch returns paths that go on from the selected scenarios of a set of paths: those from
// the first, then those from the second, and so on.
func (s Scenarios) Branch(ctx context.Context, b Branching) (Scenarios, error) {
	selection, err := s.whole(ctx)
	if err != nil {
		return Scenarios{}, err
	}
	return s.branch(ctx, &wire.BranchQuestion{
		Selection:   selection,
		Paths:       int64(b.Paths),
		Times:       b.Times,
		Stream:      int64(b.Stream),
		RiskNeutral: b.RiskNeutral,
		KeepDrivers: b.KeepDrivers,
		Steered:     string(cmp.Or(b.Conditioned, b.Steered)),
		Scores:      b.Scores,
	})
}

// Bump multiplies a factor's level.
type Bump struct {
	Factor   Factor
	Multiple float64
}

// Bumped returns a set of the selected scenarios at their own time: all under the first bump, then
// all under the second, and so on.
func (s Scenarios) Bumped(ctx context.Context, bumps ...Bump) (Scenarios, error) {
	selection, err := s.whole(ctx)
	if err != nil {
		return Scenarios{}, err
	}
	question := &wire.BumpQuestion{Selection: selection}
	for _, b := range bumps {
		question.Factors = append(question.Factors, string(b.Factor))
		question.Multiples = append(question.Multiples, b.Multiple)
	}
	reply, err := s.handle.ask(ctx, &wire.MeasureResponse{Message: &wire.MeasureResponse_Bump{Bump: question}})
	return Scenarios{handle: s.handle.withID(reply.GetBump().GetScenarios())}, err
}

// Drop frees a set that the measure made. It cannot be used again.
func (s Scenarios) Drop(ctx context.Context) error {
	question := &wire.DropQuestion{Scenarios: s.handle.id}
	_, err := s.handle.ask(ctx, &wire.MeasureResponse{Message: &wire.MeasureResponse_Drop{Drop: question}})
	return err
}

// Retime returns as many paths from the same model, from today, at other times.
func (s Scenarios) Retime(ctx context.Context, times []float64) (Scenarios, error) {
	return s.branch(ctx, &wire.BranchQuestion{Selection: &wire.Selection{Scenarios: s.handle.id}, Times: times})
}

// RiskNeutral returns the same paths without their real-world drift and volatility, if they have any.
func (s Scenarios) RiskNeutral(ctx context.Context) (Scenarios, error) {
	info, err := s.Info(ctx)
	if err != nil || !info.RealWorld {
		return s, err
	}
	return s.branch(ctx, &wire.BranchQuestion{
		Selection:   &wire.Selection{Scenarios: s.handle.id},
		Times:       info.Times,
		RiskNeutral: true,
	})
}

func (s Scenarios) branch(ctx context.Context, question *wire.BranchQuestion) (Scenarios, error) {
	reply, err := s.handle.ask(ctx, &wire.MeasureResponse{Message: &wire.MeasureResponse_Branch{Branch: question}})
	return Scenarios{handle: s.handle.withID(reply.GetBranch().GetScenarios())}, err
}

// whole returns the selection in one piece.
func (s Scenarios) whole(ctx context.Context) (selection *wire.Selection, err error) {
	err = s.inChunks(ctx, math.MaxInt/2, func(whole *wire.Selection) error {
		selection = whole
		return nil
	})
	if selection == nil {
		return nil, cmp.Or(err, errors.New("no scenario is selected"))
	}
	return selection, err
}

// inChunks visits the selection in parts that each fit in a message.
func (s Scenarios) inChunks(ctx context.Context, size int, visit func(*wire.Selection) error) error {
	count := len(s.rows)
	if s.rows == nil {
		info, err := s.Info(ctx)
		if err != nil {
			return err
		}
		count = info.Count
	}
	for _, r := range parallel.Split(count, size) {
		selection := &wire.Selection{
			Scenarios: s.handle.id,
			Date:      int64(s.date),
			First:     int64(r.From),
			Count:     int64(r.Len()),
		}
		if s.rows != nil {
			for _, row := range s.rows[r.From:r.To] {
				selection.Rows = append(selection.Rows, int64(row))
			}
		}
		if err := visit(selection); err != nil {
			return err
		}
	}
	return nil
}
