package valuation

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/core/internal/pricing"
	"github.com/krigo-risk/krigo/core/internal/scenario"
	"github.com/krigo-risk/krigo/internal/factor"
	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/wire"
)

// learner is a group and its surrogate, which stands for the gap between the group's value
// and its control's. A copy can go on learning without disturbing the original.
type learner struct {
	group   group
	proxy   *Proxy
	book    *pricing.Book
	summary GroupFit
	spent   pricing.Spent // since the owner last took account of it

	factors []string        // all that the trades read
	carried []string        // factors, and the path state of cheaper pricers: what picked states must carry
	batches pricing.Batches // the trades, at full fidelity
	control pricing.Batches // those that the control takes; nil if there are none

	// What the surrogate is trained on.
	low, high   []float64 // of each input, over the states that it was trained for
	points      [][]float64
	outputs     [][]float64 // at the points: the gap over scale or, by trade, each one's price
	quantities  []float64   // by trade, if there are several; otherwise nil
	lowFidelity []*wire.Sample
	scale       float64 // the gap over the output, which is 1 unless the model was fitted for another quantity

	model    []byte
	fittedOn int // points, when the model was last fitted and not just updated
	audit    audit

	// A loaded model keeps the exact gaps of its outliers among the states that it was loaded for.
	loadedFor   scenario.Key
	outlierGaps []float64
}

func newLearner(v *Valuation, g group) *learner {
	l := &learner{
		group:   g,
		proxy:   v.Proxy,
		book:    v.Book,
		summary: GroupFit{Factors: append([]string{}, g.inputs...), Trades: len(g.trades)},
		factors: append([]string{}, pricing.FactorsOf(g.trades)...), // not nil, which would pick every factor
		batches: v.BatchesOf(g.trades),
		control: v.Proxy.ControlBook.BatchesOf(g.trades),
		scale:   1,
	}
	l.carried = v.Proxy.withCheapStates(l.factors, g.trades)
	if len(g.trades) == 1 {
		l.summary.Trade = g.trades[0].ID
	} else if v.Proxy.ByTrade {
		l.quantities = quantitiesOf(g.trades)
	}
	return l
}

func quantitiesOf(trades []*pricing.Trade) (quantities []float64) {
	for _, t := range trades {
		quantities = append(quantities, t.Quantity)
	}
	return quantities
}

// withCheapStates adds to a group's factors the state variables that its control and its low fidelities
// keep for themselves.
func (p *Proxy) withCheapStates(factors []string, trades []*pricing.Trade) []string {
	cheap := p.ControlBook.Matching(trades)
	for _, fidelity := range p.LowFidelity {
		cheap = append(cheap, fidelity.Book.Matching(trades)...)
	}
	variables := slices.DeleteFunc(pricing.FactorsOf(cheap), func(name string) bool {
		return factor.KindOf(name) != factor.State
	})
	if len(variables) == 0 {
		return factors
	}
	all := slices.Concat(factors, variables)
	slices.Sort(all)
	return slices.Compact(all)
}

// price returns the value of some batches, and records its cost.
func (l *learner) price(ctx context.Context, batches pricing.Batches, states *scenario.States) ([]float64, error) {
	defer clock(&l.spent.Pricing)()
	l.spent.Pricings += states.Count * batches.FullFidelityTrades()
	return batches.Value(ctx, states)
}

// gap returns the value of some batches less that of the control.
func (l *learner) gap(ctx context.Context, batches pricing.Batches, states *scenario.States) ([]float64, error) {
	values, err := l.price(ctx, batches, states)
	if err != nil {
		return nil, err
	}
	control, err := l.price(ctx, l.control, states)
	if err != nil {
		return nil, err
	}
	floats.Sub(values, control)
	return values, nil
}

// observe prices some states. It returns the outputs to train on, and the gap that they make.
func (l *learner) observe(
	ctx context.Context, states *scenario.States,
) (outputs [][]float64, gap []float64, err error) {
	if l.quantities == nil {
		gap, err = l.gap(ctx, l.batches, states)
		return [][]float64{scaled(1/l.scale, gap)}, gap, err
	}
	defer clock(&l.spent.Pricing)()
	l.spent.Pricings += states.Count * len(l.group.trades)
	prices, err := l.batches.Prices(ctx, states)
	if err != nil {
		return nil, nil, err
	}
	gap = make([]float64, states.Count)
	for _, t := range l.group.trades {
		outputs = append(outputs, prices[t])
		floats.AddScaled(gap, t.Quantity, prices[t])
	}
	return outputs, gap, nil
}

// isInput reports whether the surrogate takes a factor.
func (l *learner) isInput(name string) bool { return slices.Contains(l.group.inputs, name) }

// levels returns a factor's level in each state, or its one level today if it does not move.
func (l *learner) levels(states *scenario.States, name string) []float64 {
	if column := states.Levels[name]; column != nil {
		return column
	}
	return []float64{l.book.Level(name)}
}

// inputsIn returns the surrogate's inputs in some states.
func (l *learner) inputsIn(states *scenario.States) (columns [][]float64) {
	for _, name := range l.group.inputs {
		column := states.Levels[name]
		if column == nil {
			column = slices.Repeat([]float64{l.book.Level(name)}, states.Count)
		}
		columns = append(columns, column)
	}
	return columns
}

// outliers returns the states beyond the range that the surrogate was trained for, ascending.
func (l *learner) outliers(states *scenario.States) (rows []int) {
	for d, column := range l.inputsIn(states) {
		for row, x := range column {
			if x < l.low[d] || x > l.high[d] {
				rows = append(rows, row)
			}
		}
	}
	slices.Sort(rows)
	return slices.Compact(rows)
}

// record adds observations to the training data, without fitting.
func (l *learner) record(points, outputs [][]float64) {
	l.points = concat(l.points, points)
	l.outputs = concat(l.outputs, outputs)
}

// fit fits the surrogate to all the points so far.
func (l *learner) fit(ctx context.Context) error {
	defer clock(&l.spent.Fitting)()
	samples := append([]*wire.Sample{packSample(l.points, l.outputs)}, l.lowFidelity...)
	fitted, err := l.proxy.Surrogate.Fit(ctx, &wire.FitRequest{Samples: samples})
	l.model = fitted.GetModel()
	l.fittedOn = len(l.points[0])
	return err
}

// learn adds observations to a fitted surrogate. Its hyperparameters are kept, if it can do
// that, until the points have grown by half.
func (l *learner) learn(ctx context.Context, points, outputs [][]float64) error {
	l.record(points, outputs)
	grownByHalf := 2*len(l.points[0]) >= 3*l.fittedOn
	if !l.proxy.Surrogate.Can(wire.Update) || len(outputs) > 1 || grownByHalf {
		return l.fit(ctx)
	}
	stop := clock(&l.spent.Fitting)
	request := &wire.FitRequest{Model: l.model, Samples: []*wire.Sample{packSample(points, outputs)}}
	updated, err := l.proxy.Surrogate.Fit(ctx, request)
	stop()
	if errors.Is(err, errors.ErrUnsupported) {
		return l.fit(ctx)
	}
	l.model = updated.GetModel()
	return err
}

// query says what is wanted of a surrogate, besides the mean of the whole group's output.
type query struct {
	width       int  // about how many numbers the answer has for each state, which bounds a message
	byTrade     bool // a mean for each trade, instead of their sum weighted by quantity
	stdDev      bool
	derivatives bool
}

// ask queries the surrogate about every state, in chunks, and gives collect the answers in order.
func (l *learner) ask(
	ctx context.Context, states *scenario.States, q query, collect func(parallel.Range, host.Prediction),
) error {
	defer clock(&l.spent.Predicting)()
	const smallChunk, largeChunk = 1024, 16384
	inputs := l.inputsIn(states)
	perMessage := wire.ChunkSize / max(q.width, len(inputs))
	size := min(max(smallChunk, states.Count/8), largeChunk, perMessage)
	chunks := parallel.Split(states.Count, max(1, size))

	predict := func(ctx context.Context, i int) (host.Prediction, error) {
		request := &wire.PredictRequest{
			Model:           l.model,
			Inputs:          wire.PackAll(inputs, chunks[i].From, chunks[i].To),
			WantStdDev:      q.stdDev,
			WantDerivatives: q.derivatives,
		}
		if q.byTrade {
			return l.proxy.Surrogate.Predict(ctx, request, max(len(l.quantities), 1))
		}
		request.Weights = wire.Pack(l.quantities)
		return l.proxy.Surrogate.Predict(ctx, request, 1)
	}
	return parallel.Ordered(ctx, len(chunks), predict, func(i int, p host.Prediction) { collect(chunks[i], p) })
}

// predict returns the gap in each state.
func (l *learner) predict(ctx context.Context, states *scenario.States) ([]float64, error) {
	gap := make([]float64, 0, states.Count)
	err := l.ask(ctx, states, query{width: 1}, func(_ parallel.Range, p host.Prediction) {
		gap = append(gap, p.Means[0]...)
	})
	if err != nil {
		return nil, err
	}
	floats.Scale(l.scale, gap)
	if l.group.saved != nil {
		err = l.replaceOutliers(ctx, states, gap)
	}
	return gap, err
}

// stdDev returns the surrogate's standard deviation in each state or, if it has none, its audited error.
func (l *learner) stdDev(ctx context.Context, states *scenario.States) ([]float64, error) {
	stdDev := slices.Repeat([]float64{l.summary.RMSE}, states.Count)
	if l.proxy.Surrogate.Can(wire.Uncertainty) {
		err := l.ask(ctx, states, query{width: 2, stdDev: true}, func(r parallel.Range, p host.Prediction) {
			floats.ScaleTo(stdDev[r.From:r.To], math.Abs(l.scale), p.StdDevs[0])
		})
		if err != nil {
			return nil, err
		}
	}
	if l.group.saved != nil {
		for _, row := range l.outliers(states) {
			stdDev[row] = 0 // it is repriced
		}
	}
	return stdDev, nil
}
