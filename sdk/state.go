package sdk

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/krigo-risk/krigo/internal/factor"
	"github.com/krigo-risk/krigo/internal/wire"
)

// Stateful is a Pricer of trades that depend on their path: whether a note was called, the coupons
// that it owes, a running average. The host keeps the state on every path, and in every branch.
// Price reads it by [States.State].
type Stateful[T any] interface {
	// State says what a trade remembers, and when that changes.
	State(terms T) PathState

	// Update changes the variables in place, at the event that is the states' time. The states are
	// those of the paths at that very time, even between their dates. A price at an event's time sees
	// the variables after it.
	//
	// It may read the factors that the trade declares, but for a barrier's touch and a [Currency.Fixing].
	Update(state Variables, terms T, states States) error
}

// PathState is what a trade remembers along a path.
type PathState struct {
	// Initial has each variable's level today, after any event of today's. An instant shock leaves it so.
	Initial map[string]float64

	Events []float64 // in years; those that are not after today are passed over
}

// Variables is a column for each variable of a [PathState], with a row for each path.
type Variables map[string][]float64

// State returns a variable of the trade's [PathState] in each state. The slice is shared, and must not be changed.
func (s States) State(variable string) []float64 { return s.Levels(s.trade.variable(variable)) }

// tradeInHand is the trade that a pricer is working on.
type tradeInHand struct {
	pricer *wire.Instance
	trade  *wire.Trade
	prefix string // of its variables; empty until one is wanted
}

// variable returns the factor under which the host keeps one. Only trades that a pricer cannot tell apart share it.
func (t *tradeInHand) variable(name string) Factor {
	if t.prefix == "" {
		identity := fmt.Appendf(nil, "%q %q %q %q", t.pricer.GetName(), t.pricer.GetSettingsJson(), t.trade.GetProduct(), t.trade.GetTermsJson())
		sum := sha256.Sum256(identity)
		t.prefix = factor.State.Of(fmt.Sprintf("%x:", sum[:8]))
	}
	return Factor(t.prefix + name)
}

// declareState adds a trade's state, if it has one, to its resolution.
func (e typedEngine[T]) declareState(resolution *wire.Resolution, terms T, t *tradeInHand) {
	stateful, ok := e.pricer.(Stateful[T])
	if !ok {
		return
	}
	state := stateful.State(terms)
	if len(state.Initial) == 0 {
		return
	}
	declared := &wire.PathState{Events: state.Events}
	for _, name := range slices.Sorted(maps.Keys(state.Initial)) {
		declared.Variables = append(declared.Variables, string(t.variable(name)))
		declared.Initial = append(declared.Initial, state.Initial[name])
	}
	resolution.State = declared
	resolution.Factors = append(resolution.Factors, declared.GetVariables()...)
}

// update returns the variables of the trade in hand after an event, by name.
func (e typedEngine[T]) update(states States) (columns [][]float64, err error) {
	defer recoverTo(&err)
	stateful, ok := e.pricer.(Stateful[T])
	if !ok {
		return nil, errNoState
	}
	terms, err := e.terms.decode(states.trade.trade.GetTermsJson())
	if err != nil {
		return nil, fmt.Errorf("its terms: %w", err)
	}
	names, variables := slices.Sorted(maps.Keys(stateful.State(terms).Initial)), Variables{}
	for _, name := range names {
		variables[name] = slices.Clone(states.State(name))
	}
	if states.Len() > 0 {
		err = stateful.Update(variables, terms, states)
	}
	for _, name := range names {
		columns = append(columns, variables[name])
	}
	return columns, err
}

var errNoState = errors.New("its pricer keeps no state")

func (s *server) Update(ctx context.Context, request *wire.UpdateRequest) (*wire.UpdateResponse, error) {
	engines, err := s.engines(request.GetPricer(), request.GetTrades())
	if err != nil {
		return nil, err
	}
	b, err := newBatch(ctx, request.GetMarket(), request.GetStates())
	if err != nil {
		return nil, err
	}
	response := &wire.UpdateResponse{}
	for _, trade := range request.GetTrades() {
		b.trade = tradeInHand{pricer: request.GetPricer(), trade: trade}
		columns, err := engines[trade.GetProduct()].update(States{b})
		if b.undeclared != "" {
			err = fmt.Errorf("at an event it read %q, which is not among the factors that it can read there", b.undeclared)
		}
		if err != nil {
			return nil, fmt.Errorf("trade %q: %w", trade.GetId(), err)
		}
		for _, column := range columns {
			response.Variables = append(response.Variables, wire.Give(column))
		}
	}
	return response, nil
}
