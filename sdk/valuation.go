package sdk

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/wire"
)

// Valuation is a portfolio with its pricers, and perhaps a proxy in their place. The host
// keeps it, and does only once the work that several measures ask for.
type Valuation struct {
	handle    handle
	trainedOn string
}

// Position is a trade and its price today. Trades net only if their netting sets are equal, which
// those of two counterparties never are.
type Position struct {
	ID, Product, NettingSet string
	Labels                  map[string]string // the trade's other columns
	Pricer                  string
	Quantity                float64         // in units, not in contracts; negative if short
	Price                   float64         // of one unit
	StdError                float64         // of the price; 0 if it has no sampling error
	Payments                []float64       // the times at which it pays, in years: see [Payer]
	Factors                 []Factor        // that it reads
	Terms                   json.RawMessage // by name; a [Time] is an object with the key years
	Counterparty            string
	Multiplier              float64 // the units in one contract, which Quantity includes; 0 if the trade gives none
}

// Values are a portfolio's values in some scenarios.
type Values struct {
	Values []float64

	// Approximate is set if a surrogate gave them. RMSE is then their root mean square error
	// over the whole set, in money, as measured on scenarios that the surrogate did not see.
	// A measure should show no figure from approximate values without its error.
	Approximate bool
	RMSE        float64

	// StdDev is given by Valuation.Bands, for approximate values. It is the surrogate's own, or
	// the audited error of one that has none.
	StdDev []float64

	// ByTrade is set if the proxy knows each trade's value: see [Valuation.Contributions].
	ByTrade bool
}

// Name returns the valuation's name in the workflow.
func (v Valuation) Name() string { return strings.TrimPrefix(v.handle.id, "valuation.") }

// TrainedOn returns the valuation with its proxy trained for the given set, whatever scenarios
// it is then asked about. Those beyond that set's range are repriced in full.
func (v Valuation) TrainedOn(s Scenarios) Valuation {
	v.trainedOn = s.handle.id
	return v
}

// Subset returns a valuation of the positions with the given indices, which must ascend. Its
// cost counts as the whole valuation's.
func (v Valuation) Subset(ctx context.Context, positions []int) (Valuation, error) {
	question := &wire.SubsetQuestion{Valuation: v.handle.id}
	for _, i := range positions {
		question.Trades = append(question.Trades, int64(i))
	}
	reply, err := v.handle.ask(ctx, &wire.MeasureResponse{Message: &wire.MeasureResponse_Subset{Subset: question}})
	v.handle.id = reply.GetSubset().GetValuation()
	return v, err
}

// BookInfo describes a valuation.
type BookInfo struct {
	Factors   map[Factor]float64 // those that its trades read, with today's levels
	Surrogate string             // the type of its proxy's; empty if it has none
	LastTime  float64            // of its trades' last payment, in years
	Regressor *Regressor         // that surrogate, if it can fit other functions

	curves map[string]*wire.Curve
}

// Curve returns a currency's zero rates today, as [Market.Curve] does.
func (b BookInfo) Curve(c Currency) (times, rates []float64) {
	return b.curves[string(c)].GetTimes(), b.curves[string(c)].GetRates()
}

// Info describes the valuation.
func (v Valuation) Info(ctx context.Context) (BookInfo, error) {
	book, err := v.book(ctx)
	info := BookInfo{
		Factors:   map[Factor]float64{},
		Surrogate: book.GetSurrogate(),
		LastTime:  book.GetLastTime(),
		curves:    book.GetCurves(),
	}
	if id := book.GetRegressor(); id != "" {
		info.Regressor = &Regressor{handle: v.handle.withID(id)}
	}
	for name, level := range book.GetFactors() {
		info.Factors[Factor(name)] = level
	}
	return info, err
}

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

// tradesPerMessage bounds an answer about each of some trades.
const tradesPerMessage = 8192

// Positions returns the trades in the portfolio's order.
func (v Valuation) Positions(ctx context.Context) (positions []Position, err error) {
	book, err := v.book(ctx)
	if err != nil {
		return nil, err
	}
	for _, r := range parallel.Split(int(book.GetTrades()), tradesPerMessage) {
		question := &wire.TradesQuestion{Valuation: v.handle.id, First: int64(r.From), Count: int64(r.Len())}
		reply, err := v.handle.ask(ctx, &wire.MeasureResponse{Message: &wire.MeasureResponse_Trades{Trades: question}})
		if err != nil {
			return nil, err
		}
		for _, p := range reply.GetTrades().GetPositions() {
			positions = append(positions, unpackPosition(p))
		}
	}
	return positions, nil
}

func unpackPosition(p *wire.Position) Position {
	return Position{
		ID:           p.GetId(),
		Product:      p.GetProduct(),
		NettingSet:   p.GetNettingSet(),
		Labels:       p.GetLabels(),
		Pricer:       p.GetPricer(),
		Quantity:     p.GetQuantity(),
		Price:        p.GetPrice(),
		StdError:     p.GetStdError(),
		Payments:     p.GetPayments(),
		Factors:      factorsNamed(p.GetFactors()),
		Terms:        p.GetTermsJson(),
		Counterparty: p.GetCounterparty(),
		Multiplier:   p.GetMultiplier(),
	}
}

// Values returns the portfolio's value in each selected scenario, by its proxy if it has one.
func (v Valuation) Values(ctx context.Context, in Scenarios) (Values, error) {
	return v.values(ctx, in, &wire.ValuesQuestion{})
}

// Bands is Values with standard deviations, which cost much more.
func (v Valuation) Bands(ctx context.Context, in Scenarios) (Values, error) {
	return v.values(ctx, in, &wire.ValuesQuestion{WantStdDev: true})
}

// Reprice returns the portfolio's value in each selected scenario by full repricing.
func (v Valuation) Reprice(ctx context.Context, in Scenarios) ([]float64, error) {
	exact, err := v.values(ctx, in, &wire.ValuesQuestion{Exact: true})
	return exact.Values, err
}

// Refine is Reprice, after which the proxy has learnt those values. Other measures do not see that.
func (v Valuation) Refine(ctx context.Context, in Scenarios) ([]float64, error) {
	exact, err := v.values(ctx, in, &wire.ValuesQuestion{Exact: true, Learn: true})
	return exact.Values, err
}

func (v Valuation) values(ctx context.Context, in Scenarios, question *wire.ValuesQuestion) (all Values, err error) {
	question.Valuation = v.handle.id
	question.TrainedOn = v.trainedOn
	err = in.inChunks(ctx, wire.ChunkSize, func(selection *wire.Selection) error {
		question.Selection = selection
		reply, err := v.handle.ask(ctx, &wire.MeasureResponse{Message: &wire.MeasureResponse_Values{Values: question}})
		if err != nil {
			return err
		}
		answer := reply.GetValues()
		values, valuesErr := wire.Unpack(answer.GetValues(), int(selection.GetCount()))
		stdDevs, stdDevsErr := unpackColumn(answer.GetStdDevs())
		all.Values = append(all.Values, values...)
		all.StdDev = append(all.StdDev, stdDevs...)
		all.Approximate = answer.GetApproximate()
		all.RMSE = answer.GetRmse()
		all.ByTrade = answer.GetByTrade()
		return errors.Join(valuesErr, stdDevsErr)
	})
	return all, err
}

// bytesPerFloat is the size of a packed number.
const bytesPerFloat = 8

// unpackColumn unpacks a column whose length is not known in advance.
func unpackColumn(data []byte) ([]float64, error) {
	return wire.Unpack(data, len(data)/bytesPerFloat)
}

// Contributions returns each position's value, summed over the selected scenarios with a weight
// for each: Σₛ weights[s]·value(position, s). It reprices in full if exact is set, or if the values
// are not ByTrade.
func (v Valuation) Contributions(
	ctx context.Context, in Scenarios, weights []float64, exact bool,
) (sums []float64, err error) {
	err = in.inChunks(ctx, wire.ChunkSize, func(selection *wire.Selection) error {
		n := min(int(selection.GetCount()), len(weights))
		question := &wire.SharesQuestion{
			Valuation: v.handle.id,
			Selection: selection,
			Weights:   wire.Pack(weights[:n]),
			Exact:     exact,
		}
		reply, err := v.handle.ask(ctx, &wire.MeasureResponse{Message: &wire.MeasureResponse_Shares{Shares: question}})
		if err != nil {
			return err
		}
		part, err := unpackColumn(reply.GetShares().GetValues())
		if sums != nil {
			floats.Add(part, sums)
		}
		sums = part
		weights = weights[n:]
		return err
	})
	return sums, err
}

// Shares calls [Valuation.Contributions].
//
// Deprecated: Use [Valuation.Contributions].
func (v Valuation) Shares(ctx context.Context, in Scenarios, weights []float64, exact bool) ([]float64, error) {
	return v.Contributions(ctx, in, weights, exact)
}

// Derivatives returns the first and second derivative of the proxy's value by each factor (the
// sensitivities), as a column over the selected scenarios. Both are nil if the proxy has none.
func (v Valuation) Derivatives(ctx context.Context, in Scenarios, by []Factor) (first, second [][]float64, err error) {
	question := &wire.SlopesQuestion{Valuation: v.handle.id, TrainedOn: v.trainedOn}
	for _, f := range by {
		question.Factors = append(question.Factors, string(f))
	}
	columns := make([][]float64, 2*len(by)) // the first derivatives, and then the second
	rowsPerMessage := 1 + wire.ChunkSize/(1+len(columns))
	err = in.inChunks(ctx, rowsPerMessage, func(selection *wire.Selection) error {
		question.Selection = selection
		reply, err := v.handle.ask(ctx, &wire.MeasureResponse{Message: &wire.MeasureResponse_Slopes{Slopes: question}})
		if err != nil {
			return err
		}
		answer := reply.GetSlopes()
		packed := slices.Concat(answer.GetFirst(), answer.GetSecond())
		parts, err := wire.UnpackAll(packed, int(selection.GetCount()))
		for i, part := range parts {
			columns[i] = append(columns[i], part...)
		}
		return err
	})
	if err != nil || len(by) == 0 || columns[0] == nil {
		return nil, nil, err
	}
	return columns[:len(by)], columns[len(by):], nil
}

// Slopes calls [Valuation.Derivatives].
//
// Deprecated: Use [Valuation.Derivatives].
func (v Valuation) Slopes(ctx context.Context, in Scenarios, by []Factor) (first, second [][]float64, err error) {
	return v.Derivatives(ctx, in, by)
}

// Cost is what it took to tell a measure all that it has learnt from a valuation. Work that
// was first done for another measure counts too.
type Cost struct {
	Revaluations float64 // trade pricings at full fidelity, divided by the number of trades
	Points       float64 // that the proxy was trained on, averaged over the trades

	// The times are summed over groups that were worked on side by side.
	Pricing, Fitting, Predicting time.Duration
}

// Cost returns the cost so far.
func (v Valuation) Cost(ctx context.Context) (Cost, error) {
	question := &wire.CostQuestion{Valuation: v.handle.id}
	reply, err := v.handle.ask(ctx, &wire.MeasureResponse{Message: &wire.MeasureResponse_Cost{Cost: question}})
	c := reply.GetCost()
	duration := func(seconds float64) time.Duration { return time.Duration(seconds * float64(time.Second)) }
	return Cost{
		Revaluations: c.GetRevaluations(),
		Points:       c.GetPoints(),
		Pricing:      duration(c.GetPricingSeconds()),
		Fitting:      duration(c.GetFittingSeconds()),
		Predicting:   duration(c.GetPredictingSeconds()),
	}, err
}

// Define makes a set of instant shocks from a column of levels for each factor that moves.
func (v Valuation) Define(ctx context.Context, levels map[Factor][]float64) (Scenarios, error) {
	question := &wire.DefineQuestion{}
	for f, column := range levels {
		question.Factors = append(question.Factors, string(f))
		question.Levels = append(question.Levels, wire.Pack(column))
	}
	reply, err := v.handle.ask(ctx, &wire.MeasureResponse{Message: &wire.MeasureResponse_Define{Define: question}})
	return Scenarios{handle: v.handle.withID(reply.GetDefine().GetScenarios())}, err
}
