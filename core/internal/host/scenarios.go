package host

import (
	"context"

	"github.com/krigo-risk/krigo/internal/wire"
)

// Plan returns what scenarios a generator will make.
func (in *Instance) Plan(ctx context.Context, market *wire.ScenarioMarket) (*wire.PlanResponse, error) {
	var response wire.PlanResponse
	err := in.call(ctx, wire.PluginService_Plan_FullMethodName, &wire.PlanRequest{Scenarios: in.wire(), Market: market}, &response)
	return &response, err
}

// Generate returns a generator's columns for some rows, which must not be changed. It checks that the wanted ones are there.
func (in *Instance) Generate(ctx context.Context, request *wire.GenerateRequest) (map[string][]float64, error) {
	var response wire.GenerateResponse
	request.Scenarios = in.wire()
	if err := in.call(ctx, wire.PluginService_Generate_FullMethodName, request, &response); err != nil {
		return nil, err
	}
	levels, err := wire.ViewStates(response.GetStates(), int(request.GetFrom().GetCount()))
	if err != nil {
		return nil, in.Misbehaved("returned the wrong shape: %v", err)
	}
	for _, name := range request.GetWanted() {
		if levels[name] == nil {
			return nil, in.Misbehaved("returned no levels for %s", name)
		}
	}
	return levels, nil
}

// Update returns the given number of state variables of some trades, after an event.
func (in *Instance) Update(ctx context.Context, request *wire.UpdateRequest, variables int) ([][]float64, error) {
	var response wire.UpdateResponse
	request.Pricer = in.wire()
	if err := in.call(ctx, wire.PluginService_Update_FullMethodName, request, &response); err != nil {
		return nil, err
	}
	return in.columns(response.GetVariables(), variables, int(request.GetStates().GetCount()))
}
