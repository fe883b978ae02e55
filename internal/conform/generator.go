package conform

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/krigo-risk/krigo/internal/factor"
	"github.com/krigo-risk/krigo/internal/wire"
)

// generator is a component that makes scenarios, and the first date of those that it has planned.
type generator struct {
	subject
	market *wire.ScenarioMarket
	plan   *wire.PlanResponse
	levels []float64 // the columns, one after another
}

func (g *generator) tests() []test {
	return []test{
		{"finite output", g.finite},
		{"determinism", g.deterministic},
		{"batch size", g.batches},
		{"empty batches", g.empty},
		{"cancellation", func(ctx context.Context) error {
			long := func(ctx context.Context) error {
				_, err := g.client.Generate(ctx, g.request(0, 200_000))
				return err
			}
			return survivesCancelling(ctx, long, g.deterministic)
		}},
	}
}

func scenarioMarket() *wire.ScenarioMarket {
	m := &wire.ScenarioMarket{Market: market(false), BaseCurrency: "USD", DaysPerYear: 252}
	for _, name := range slices.Sorted(maps.Keys(m.GetMarket().GetLevels())) {
		d := factor.Describe(name)
		m.Factors = append(m.Factors, &wire.FactorDescription{
			Name:     name,
			Class:    string(d.Class),
			Object:   d.Object,
			Absolute: d.Absolute,
			Min:      d.Min,
			Max:      d.Max,
		})
	}
	return m
}

func (g *generator) request(from, to int) *wire.GenerateRequest {
	request := &wire.GenerateRequest{
		Scenarios: g.instance, Market: g.market, First: int64(from), Wanted: g.plan.GetFactors(),
	}
	levels := map[string][]float64{}
	if times := g.plan.GetTimes(); len(times) > 0 {
		request.To = times[0]
		today := map[string]float64{factor.Discount: 1}
		maps.Copy(today, g.market.GetMarket().GetLevels())
		maps.Copy(today, g.plan.GetStarts())
		for _, name := range g.plan.GetFactors() {
			levels[name] = slices.Repeat([]float64{today[name]}, to-from)
		}
	}
	request.From = wire.PackStates(0, to-from, levels)
	return request
}

// generate returns some rows of each factor, by name.
func (g *generator) generate(ctx context.Context, from, to int) ([][]float64, error) {
	response, err := g.client.Generate(ctx, g.request(from, to))
	if err != nil {
		return nil, err
	}
	states := response.GetStates()
	var ordered [][]byte
	for _, name := range g.plan.GetFactors() {
		i := slices.Index(states.GetFactors(), name)
		if i < 0 || i >= len(states.GetLevels()) {
			return nil, fmt.Errorf("it returned no levels for %s", name)
		}
		ordered = append(ordered, states.GetLevels()[i])
	}
	return columns(ordered, len(ordered), to-from)
}

func (g *generator) finite(ctx context.Context) (err error) {
	g.market = scenarioMarket()
	g.plan, err = g.client.Plan(ctx, &wire.PlanRequest{Scenarios: g.instance, Market: g.market})
	if err != nil {
		return err
	}
	if problems := g.plan.GetProblems(); len(problems) > 0 {
		return skip(fmt.Sprintf("it refuses a market of the equities A and B: %s. %s to test more.",
			problems[0].GetMessage(), exampleHint))
	}
	if g.plan.GetCount() < 1 {
		return fmt.Errorf("it planned %d scenarios", g.plan.GetCount())
	}
	levels, err := g.generate(ctx, 0, g.rows())
	g.levels = slices.Concat(levels...)
	return err
}

func (g *generator) rows() int { return min(int(g.plan.GetCount()), states) }

func (g *generator) deterministic(ctx context.Context) error {
	again, err := g.generate(ctx, 0, g.rows())
	if err != nil {
		return err
	}
	return agree(slices.Concat(again...), g.levels, 0, "the second time")
}

func (g *generator) batches(ctx context.Context) error {
	const rounding = 1e-12
	singly := make([][]float64, len(g.plan.GetFactors()))
	for row := range g.rows() {
		one, err := g.generate(ctx, row, row+1)
		if err != nil {
			return err
		}
		for i, column := range one {
			singly[i] = append(singly[i], column...)
		}
	}
	return agree(slices.Concat(singly...), g.levels, rounding, "in a batch of its own")
}

func (g *generator) empty(ctx context.Context) error {
	_, err := g.generate(ctx, 0, 0)
	return err
}
