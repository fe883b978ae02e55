package sdk

import "github.com/krigo-risk/krigo/internal/wire"

// Limited is a [Surrogate] that can learn from only so many points, such as one whose fit takes
// cubic time. The host refuses a proxy with more before any pricing, and asks for no larger fit.
type Limited interface {
	// Capacity is called with settings that are valid.
	Capacity() Capacity
}

// Capacity is the most points that a surrogate can learn from, of all fidelities together.
type Capacity struct {
	Points      int // 0 for no limit
	JointPoints int // for a fit of several outputs; 0 if Points holds for that too
}

// SizeValidator is a [Measure] whose work grows with its settings times the size of its scenarios.
type SizeValidator interface {
	// ValidateSizes returns an error from [Invalid] if that work is too large. It runs before any
	// pricing, with settings that are otherwise valid.
	ValidateSizes(sizes Sizes) error
}

// Sizes describes the blocks that a measure's settings name. A block that waits for another measure
// has sizes of 0 at first, and the measure is validated again once they are known.
type Sizes struct {
	byHandle map[string]*wire.Size
}

// ScenarioSize is the size of a set of scenarios.
type ScenarioSize struct {
	Count   int
	Dates   int // 1 for instant shocks
	Factors int // that move
}

// Of returns the size of some scenarios.
func (s Sizes) Of(scenarios Scenarios) ScenarioSize {
	size := s.byHandle[scenarios.handle.id]
	return ScenarioSize{Count: int(size.GetScenarios()), Dates: int(size.GetDates()), Factors: int(size.GetFactors())}
}

// MaxPoints returns the most points that a surrogate can learn from, or 0 if it has no limit.
func (s Sizes) MaxPoints(surrogate Regressor) int {
	return int(s.byHandle[surrogate.handle.id].GetMaxPoints())
}

// checkSizes answers the part of a request that is about sizes, for a surrogate or a measure
// whose settings are valid.
func checkSizes(prototype any, request *wire.ValidateRequest) (*wire.ValidateResponse, error) {
	configured, err := configure(offline, prototype, request.GetInstance().GetSettingsJson())
	if err != nil {
		return nil, err
	}
	response := &wire.ValidateResponse{}
	if limited, ok := configured.(Limited); ok {
		capacity := limited.Capacity()
		response.MaxPoints = int64(capacity.Points)
		response.MaxJointPoints = int64(capacity.JointPoints)
	}
	if measure, ok := configured.(SizeValidator); ok {
		sizes := Sizes{byHandle: map[string]*wire.Size{}}
		for _, size := range request.GetSizes() {
			sizes.byHandle[size.GetHandle()] = size
		}
		response.Problems = problems(measure.ValidateSizes(sizes))
	}
	return response, nil
}
