package conform

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/krigo-risk/krigo/internal/factor"
	"github.com/krigo-risk/krigo/internal/wire"
)

// errUndeclared is the outcome of a test of something optional that a pricer does not have. It is not shown.
var errUndeclared = errors.New("it does not declare that")

// regulatoryLegs holds the legs to the protocol, and to being the same each time and beside another trade.
func (p *pricer) regulatoryLegs(ctx context.Context) error {
	whole := market(false)
	maps.Copy(whole.Levels, p.market.GetLevels())
	request := &wire.ClassifyRequest{Pricer: p.instance, Market: whole, Trades: []*wire.Trade{p.trade, p.trade}}
	response, err := p.client.Classify(ctx, request)
	if status.Code(err) == codes.Unimplemented {
		return errUndeclared
	}
	if err != nil {
		return err
	}
	both := response.GetClassifications()
	switch {
	case len(both) != 2:
		return fmt.Errorf("it classified %d trades of 2", len(both))
	case both[0].GetProblem() != "":
		return skip(fmt.Sprintf("it cannot classify the terms %s: %s", p.trade.GetTermsJson(), both[0].GetProblem()))
	case len(both[0].GetLegs()) == 0:
		return errUndeclared
	}
	if err := wire.CheckLegs(both[0].GetLegs()); err != nil {
		return err
	}
	if !proto.Equal(both[0], both[1]) {
		return errors.New("its legs differ the second time")
	}
	return nil
}

// classifiedShare is the classification of the made-up book that a measure is tested on.
func classifiedShare() *wire.ClassifyResponse {
	leg := &wire.RegulatoryLeg{AssetClass: "equity", Entity: "A", Notional: spot, End: &wire.RegulatoryTime{Years: 1}}
	return &wire.ClassifyResponse{Classifications: []*wire.Classification{{Legs: []*wire.RegulatoryLeg{leg}}}}
}

// cash checks that nothing has been paid today, and that later cash is finite, reads only the factors
// that it names, and is the same each time and in a batch of any size.
func (p *pricer) cash(ctx context.Context) error {
	factors, err := p.cashFactors(ctx)
	if err != nil {
		return err
	}
	paths := p.cashPaths(factors)
	today, err := paths.paid(ctx, 0, 0, states, p.trade)
	if err != nil {
		return err
	}
	if row := slices.IndexFunc(today, func(x float64) bool { return x != 0 }); row >= 0 {
		return fmt.Errorf("row %d has cash today, when the price still includes all that is paid", row)
	}
	if _, err := paths.paid(ctx, 0, 0, 0, p.trade); err != nil {
		return fmt.Errorf("in an empty batch, %w", err)
	}
	for _, years := range []float64{0.1, 0.75, 50} {
		if err := paths.consistent(ctx, years); err != nil {
			return fmt.Errorf("at %g years, %w", years, err)
		}
	}
	return nil
}

// cashFactors returns those that the trade's cash may read.
func (p *pricer) cashFactors(ctx context.Context) ([]string, error) {
	request := &wire.PriceRequest{Pricer: p.instance, Trades: []*wire.Trade{p.trade}}
	response, err := p.client.Cash(ctx, &wire.CashRequest{Trades: request})
	if status.Code(err) == codes.Unimplemented {
		return nil, errUndeclared
	}
	if err != nil {
		return nil, err
	}
	if n := len(response.GetDeclarations()); n != 1 {
		return nil, fmt.Errorf("it declared the cash of %d trades of 1", n)
	}
	declaration := response.GetDeclarations()[0]
	if !declaration.GetDeclared() {
		return nil, errUndeclared
	}
	if !declaration.GetPays() {
		return nil, skip(fmt.Sprintf("the terms %s pay none. %s to test it.", p.trade.GetTermsJson(), exampleHint))
	}
	for _, name := range declaration.GetFactors() {
		if _, read := p.market.GetLevels()[name]; !read {
			return nil, fmt.Errorf("its cash needs %q, which is not among the trade's factors", name)
		}
	}
	all := slices.Sorted(maps.Keys(p.market.GetLevels()))
	if !declaration.GetNamesFactors() {
		return all, nil
	}
	// The host always sends the trade's path state, which a pricer cannot name.
	return slices.DeleteFunc(all, func(name string) bool {
		return factor.KindOf(name) != factor.State && !slices.Contains(declaration.GetFactors(), name)
	}), nil
}

// cashPaths are made-up states of some factors. Every other one has hit its barriers.
type cashPaths struct {
	pricer *pricer
	market *wire.Market
	moving []string
	levels [][]float64
}

func (p *pricer) cashPaths(factors []string) cashPaths {
	paths := cashPaths{pricer: p, market: proto.CloneOf(p.market)}
	paths.market.Levels = map[string]float64{}
	for _, name := range factors {
		paths.market.Levels[name] = p.market.GetLevels()[name]
		if factor.KindOf(name) == factor.State {
			continue // only its initial level is known to be one that the trade can have
		}
		var column []float64
		if i := slices.Index(p.moving, name); i >= 0 {
			column = p.levels[i]
		} else if factor.KindOf(name) == factor.Touched {
			column = slices.Repeat([]float64{0, 1}, states)[:states]
		} else {
			continue
		}
		paths.moving = append(paths.moving, name)
		paths.levels = append(paths.levels, column)
	}
	return paths
}

// paid returns the cash of some trades at a time, in the states from one row up to another.
func (c cashPaths) paid(ctx context.Context, years float64, from, to int, trades ...*wire.Trade) ([]float64, error) {
	batch := &wire.States{
		Count: int64(to - from), Time: years, Factors: c.moving, Levels: wire.PackAll(c.levels, from, to),
	}
	request := &wire.PriceRequest{Pricer: c.pricer.instance, Market: c.market, Trades: trades, States: batch}
	response, err := c.pricer.client.Cash(ctx, &wire.CashRequest{Trades: request})
	if err != nil {
		return nil, errors.New(status.Convert(err).Message())
	}
	total, err := columns([][]byte{response.GetTotal()}, 1, to-from)
	if err != nil {
		return nil, err
	}
	return total[0], nil
}

func (c cashPaths) consistent(ctx context.Context, years float64) error {
	const rounding = 1e-12
	trade := c.pricer.trade
	first, firstErr := c.paid(ctx, years, 0, states, trade)
	again, againErr := c.paid(ctx, years, 0, states, trade)
	twice, twiceErr := c.paid(ctx, years, 0, states, trade, trade)
	if err := cmp.Or(firstErr, againErr, twiceErr); err != nil {
		return err
	}
	floats.Scale(0.5, twice)
	var singly []float64
	for row := range states {
		one, err := c.paid(ctx, years, row, row+1, trade)
		if err != nil {
			return err
		}
		singly = append(singly, one...)
	}
	return cmp.Or(
		agree(again, first, 0, "the second time"),
		agree(singly, first, rounding, "in a batch of its own"),
		agree(twice, first, rounding, "beside another trade"),
	)
}
