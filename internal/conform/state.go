package conform

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/krigo-risk/krigo/internal/factor"
	"github.com/krigo-risk/krigo/internal/wire"
)

// levelOf returns today's level of a factor that a trade reads, given those of the market.
func levelOf(name string, market map[string]float64, state *wire.PathState) (float64, error) {
	const declaredLevel = 0.02 // of a factor block, which suits a spread or a rate
	if i := slices.Index(state.GetVariables(), name); i >= 0 && i < len(state.GetInitial()) {
		return state.GetInitial()[i], nil
	}
	if memory, remembered := factor.ParseMemory(name); remembered && memory.Kind == factor.Touched {
		return 0, nil
	} else if remembered {
		name = memory.Source()
	}
	level, known := market[name]
	switch {
	case known:
		return level, nil
	case name == factor.Discount:
		return 1, nil
	case factor.KindOf(name) == factor.Spot:
		return declaredLevel, nil
	}
	return 0, fmt.Errorf("it asks for %q, which is no factor", name)
}

// pathState checks that a trade's first event gives finite variables, the same again and for each path alone.
func (p *pricer) pathState(ctx context.Context) error {
	events := slices.DeleteFunc(slices.Clone(p.state.GetEvents()), func(time float64) bool {
		return time < factor.Moment
	})
	if len(events) == 0 {
		return nil
	}
	update := func(from, to int) ([][]float64, error) {
		priced := p.request([]*wire.Trade{p.trade}, from, to)
		priced.States.Time = slices.Min(events)
		request := &wire.UpdateRequest{
			Pricer: p.instance,
			Market: p.market,
			Trades: priced.GetTrades(),
			States: priced.GetStates(),
		}
		response, err := p.client.Update(ctx, request)
		if err != nil {
			return nil, err
		}
		return columns(response.GetVariables(), len(p.state.GetVariables()), to-from)
	}
	all, err := update(0, states)
	if err != nil {
		return err
	}
	again, againErr := update(0, states)
	last, lastErr := update(states-1, states)
	if err := cmp.Or(againErr, lastErr); err != nil {
		return err
	}
	for i := range all {
		err := cmp.Or(
			agree(again[i], all[i], 0, "the second time"),
			agree(last[i], all[i][states-1:], 1e-12, "in a batch of its own"),
		)
		if err != nil {
			return err
		}
	}
	return nil
}
