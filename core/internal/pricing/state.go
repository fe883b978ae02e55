package pricing

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/krigo-risk/krigo/core/internal/market"
	"github.com/krigo-risk/krigo/internal/factor"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/internal/wire"
)

// The limits of a trade's path state.
const (
	maxVariables = 64
	maxEvents    = 100_000
)

// keepState has paths keep the state that a trade's pricer declares.
func (r *Router) keepState(t *Trade, declared *wire.PathState) {
	if err := checkState(declared); err != nil {
		r.Diags.Errorf(t.Row.At(""), "trade %q: the path state that %s declares %v", t.ID, t.Pricer, err)
		return
	}
	events := slices.Sorted(slices.Values(declared.GetEvents()))
	events = slices.DeleteFunc(events, func(time float64) bool { return time < factor.Moment })
	events = slices.CompactFunc(events, factor.SameTime)

	// Between the dates of a path, nothing says whether a barrier has been touched yet, or a fixing is still kept.
	reads := slices.DeleteFunc(slices.Clone(t.factors), func(name string) bool {
		return factor.KindOf(name) == factor.Touched || factor.KindOf(name) == factor.Fixing
	})
	m := r.Market
	variables := declared.GetVariables()
	update := func(ctx context.Context, time float64, count int, levels map[string][]float64) ([][]float64, error) {
		request := &wire.UpdateRequest{
			Market: m.Extract(reads, reads),
			Trades: []*wire.Trade{t.wire},
			States: wire.PackStates(time, count, levels),
		}
		columns, err := t.Pricer.Update(ctx, request, len(variables))
		if err != nil {
			return nil, err
		}
		for _, column := range columns {
			if bad := stats.FirstNonFinite(column); bad >= 0 {
				return nil, t.Pricer.Misbehaved("returned %v for the state of trade %q at time %.6g",
					column[bad], t.ID, time)
			}
		}
		return columns, nil
	}
	m.Keep(market.PathState{
		Variables: variables, Initial: declared.GetInitial(), Events: events, Reads: reads, Update: update,
	})
}

// checkState returns an error that reads on from "the path state".
func checkState(s *wire.PathState) error {
	misnamed := func(name string) bool { return factor.KindOf(name) != factor.State }
	switch variables := s.GetVariables(); {
	case len(variables) == 0 || len(variables) > maxVariables:
		return fmt.Errorf("has %d variables, and must have from 1 to %d", len(variables), maxVariables)
	case len(s.GetEvents()) > maxEvents:
		return fmt.Errorf("has %d events, and the limit is %d", len(s.GetEvents()), maxEvents)
	case len(s.GetInitial()) != len(variables) || slices.ContainsFunc(variables, misnamed):
		return errors.New("must give each variable a name that starts with state:, and an initial level")
	case stats.FirstNonFinite(slices.Concat(s.GetInitial(), s.GetEvents())) >= 0:
		return errors.New("has an initial level or an event's time that is not finite")
	}
	return nil
}
