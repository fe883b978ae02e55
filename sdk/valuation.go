package sdk

import (
	"context"

	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/wire"
)

// Valuation is a portfolio with its pricers, and perhaps a proxy in their place. The host
// keeps it, and does only once the work that several measures ask for.
type Valuation struct{ handle handle }

// Position is a trade and its price today.
type Position struct {
	ID, Product, NettingSet string
	Labels                  map[string]string // the trade's other columns
	Pricer                  string
	Quantity                float64 // negative if short
	Price                   float64 // of one unit
	StdError                float64 // of the price; 0 if it has no sampling error
}

// Values are a portfolio's values in some scenarios.
type Values struct {
	Values []float64

	// Approximate is set if a surrogate gave them. RMSE is then their root mean square error
	// over the whole set, in money, as measured on scenarios that the surrogate did not see.
	// A measure should show no figure from approximate values without its error.
	Approximate bool
	RMSE        float64
}

// Name returns the valuation's address in the workflow, such as valuation.full.
func (v Valuation) Name() string { return v.handle.id }

func (v Valuation) book(ctx context.Context) (*wire.BookAnswer, error) {
	question := &wire.BookQuestion{Valuation: v.handle.id}
	reply, err := v.handle.ask(ctx, &wire.MeasureResponse{Message: &wire.MeasureResponse_Book{Book: question}})
	return reply.GetBook(), err
}

// Today returns the portfolio's value today, which always comes from its pricers.
func (v Valuation) Today(ctx context.Context) (float64, error) {
	book, err := v.book(ctx)
	return book.GetValue(), err
}

// Positions returns the trades in the portfolio's order.
func (v Valuation) Positions(ctx context.Context) (positions []Position, err error) {
	const perMessage = 8192
	book, err := v.book(ctx)
	if err != nil {
		return nil, err
	}
	for _, r := range parallel.Split(int(book.GetTrades()), perMessage) {
		question := &wire.TradesQuestion{Valuation: v.handle.id, First: int64(r.From), Count: int64(r.Len())}
		reply, err := v.handle.ask(ctx, &wire.MeasureResponse{Message: &wire.MeasureResponse_Trades{Trades: question}})
		if err != nil {
			return nil, err
		}
		for _, p := range reply.GetTrades().GetPositions() {
			positions = append(positions, Position{
				ID: p.GetId(), Product: p.GetProduct(), NettingSet: p.GetNettingSet(), Labels: p.GetLabels(),
				Pricer: p.GetPricer(), Quantity: p.GetQuantity(), Price: p.GetPrice(), StdError: p.GetStdError(),
			})
		}
	}
	return positions, nil
}

// Values returns the portfolio's value in each selected scenario, by its proxy if it has one.
func (v Valuation) Values(ctx context.Context, in Scenarios) (Values, error) {
	return v.values(ctx, in, false)
}

// Reprice returns the portfolio's value in each selected scenario by full repricing.
func (v Valuation) Reprice(ctx context.Context, in Scenarios) ([]float64, error) {
	exact, err := v.values(ctx, in, true)
	return exact.Values, err
}

func (v Valuation) values(ctx context.Context, in Scenarios, exact bool) (all Values, err error) {
	err = in.inChunks(ctx, func(selection *wire.Selection) error {
		question := &wire.ValuesQuestion{Valuation: v.handle.id, Selection: selection, Exact: exact}
		reply, err := v.handle.ask(ctx, &wire.MeasureResponse{Message: &wire.MeasureResponse_Values{Values: question}})
		if err != nil {
			return err
		}
		answer := reply.GetValues()
		chunk, err := wire.Unpack(answer.GetValues(), int(selection.GetCount()))
		all = Values{append(all.Values, chunk...), answer.GetApproximate(), answer.GetRmse()}
		return err
	})
	return all, err
}

// Revaluations returns the cost of all that this measure has learnt from the valuation so
// far: the trade pricings behind it, shared ones too, divided by the number of trades.
func (v Valuation) Revaluations(ctx context.Context) (float64, error) {
	question := &wire.CostQuestion{Valuation: v.handle.id}
	reply, err := v.handle.ask(ctx, &wire.MeasureResponse{Message: &wire.MeasureResponse_Cost{Cost: question}})
	return reply.GetCost().GetRevaluations(), err
}
