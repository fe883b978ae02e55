package sdk

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/krigo-risk/krigo/internal/wire"
)

func (s *server) configureGenerator(instance *wire.Instance, m *wire.ScenarioMarket) (Generator, *ScenarioMarket, error) {
	c, err := s.find(wire.Scenarios, instance)
	if err != nil {
		return nil, nil, err
	}
	market, err := newScenarioMarket(m)
	if err != nil {
		return nil, nil, err
	}
	configured, err := configure(offline, c.generator, instance.GetSettingsJson())
	return configured, market, err
}

// moving returns all the factors that have columns.
func (p Plan) moving() []Factor {
	return slices.Concat(p.Factors, slices.Sorted(maps.Keys(p.Hidden)))
}

func (s *server) Plan(_ context.Context, request *wire.PlanRequest) (*wire.PlanResponse, error) {
	generator, market, err := s.configureGenerator(request.GetScenarios(), request.GetMarket())
	if err != nil {
		return nil, err
	}
	plan, err := generator.Plan(market)
	if _, invalid := errors.AsType[*invalidError](err); invalid {
		return &wire.PlanResponse{Problems: problems(err)}, nil
	}
	if err != nil {
		return nil, err
	}
	response := &wire.PlanResponse{
		Count: int64(plan.Count), Times: plan.Times, HorizonDays: plan.HorizonDays, RealWorld: plan.RealWorld,
		Warnings: problems(errors.Join(plan.Warnings...)), Starts: map[string]float64{},
	}
	if plan.Seed != nil {
		response.Seed = new(int64(*plan.Seed))
	}
	for _, f := range plan.moving() {
		response.Factors = append(response.Factors, string(f))
	}
	for f, level := range plan.Hidden {
		response.Starts[string(f)] = level
	}
	return response, nil
}

func (s *server) Generate(ctx context.Context, request *wire.GenerateRequest) (*wire.GenerateResponse, error) {
	generator, market, err := s.configureGenerator(request.GetScenarios(), request.GetMarket())
	if err != nil {
		return nil, err
	}
	step, err := newStep(request, market)
	if err != nil {
		return nil, err
	}
	// The request's columns are this call's own, so they are moved where they lie.
	columns, err := wire.ViewStates(request.GetFrom(), step.Count)
	if err != nil {
		return nil, err
	}
	levels := Levels{}
	for _, name := range request.GetWanted() {
		if columns[name] == nil {
			today, _ := market.Level(Factor(name)) // a driver or a memory starts from 0
			columns[name] = slices.Repeat([]float64{today}, step.Count)
		}
		levels[Factor(name)] = columns[name]
	}
	if step.Count > 0 {
		if err := generator.Generate(ctx, levels, step); err != nil {
			return nil, err
		}
	}
	for f := range levels {
		if columns[string(f)] == nil {
			return nil, fmt.Errorf("it moved %s, which is not among the factors of its plan", f)
		}
	}
	for name := range columns {
		columns[name] = levels[Factor(name)] // which it may have replaced
	}
	return &wire.GenerateResponse{States: wire.PackStates(step.To, step.Count, columns)}, nil
}

func newStep(request *wire.GenerateRequest, market *ScenarioMarket) (Step, error) {
	step := Step{
		Market: market, First: int(request.GetFirst()), Count: int(request.GetFrom().GetCount()),
		From: request.GetFrom().GetTime(), To: request.GetTo(), Date: int(request.GetDate()), part: int(request.GetPart()),
		RiskNeutral: request.GetRiskNeutral(), KeepDrivers: request.GetKeepDrivers(),
	}
	for _, branch := range request.GetBranches() {
		step.Branches = append(step.Branches, int(branch))
	}
	if c := request.GetConditioning(); c != nil {
		step.Conditioning = &Conditioning{Factor(c.GetFactor()), c.GetScores(), c.GetSpan()}
	}
	for _, name := range request.GetRemember() {
		memory, ok := Factor(name).Memory()
		if !ok {
			return step, fmt.Errorf("this version of the SDK cannot remember %s", name)
		}
		step.Remember = append(step.Remember, memory)
	}
	return step, nil
}
