package valuation

import (
	"context"
	"errors"
	"fmt"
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

// GroupFit says how one group of trades was valued.
type GroupFit struct {
	Factors       []string `json:"factors"`
	Trades        int      `json:"trades"`
	Trade         string   `json:"trade,omitempty"` // if there is only one
	Method        Method   `json:"method"`
	Points        int      `json:"points"`                        // that the surrogate was last trained on
	CrudePoints   []int    `json:"low_fidelity_points,omitempty"` // likewise, at each low fidelity
	Audited       int      `json:"audited"`                       // states that its last audit priced
	Reused        bool     `json:"reused,omitempty"`              // it was fitted for another quantity of the trade
	Loaded        bool     `json:"loaded,omitempty"`              // from a saved proxy
	Outside       int      `json:"outside,omitempty"`             // states beyond its range, which were repriced
	Revaluations  float64  `json:"revaluations"`
	RMSE          float64  `json:"rmse"`
	RelativeError float64  `json:"relative_error"` // RMSE over the standard deviation of the group's value
}

// Method is the way in which a group was valued.
type Method string

// The methods. All but BySurrogate are exact.
const (
	BySurrogate Method = "surrogate"
	Constant    Method = "constant"  // none of its factors moves
	Cheaper     Method = "full"      // there are too few scenarios for a surrogate to pay
	FellBack    Method = "fell_back" // the audit still failed at max_points
	NotSaved    Method = "not_saved" // the loaded proxy has no model for these states
)

func (g GroupFit) String() string {
	switch n := len(g.Factors); {
	case g.Trade != "":
		return fmt.Sprintf("trade %q", g.Trade)
	case n == 0:
		return "the trades that do not move"
	case n == 1:
		return "the trades on " + g.Factors[0]
	default:
		return fmt.Sprintf("the trades on %s and %d other factors", g.Factors[0], n-1)
	}
}

// learner is a group and its surrogate, which stands for the gap between the group's value
// and its control's. A copy can go on learning without disturbing the original.
type learner struct {
	GroupFit
	group
	*Proxy
	spent            pricing.Spent
	book             *pricing.Book
	factors          []string // all that its trades read
	carried          []string // and that its cheaper pricers keep besides, which states that are picked must carry
	batches, control pricing.Batches
	low, high        []float64 // of each input, over the states that it was trained for

	points     [][]float64
	outputs    [][]float64 // at the points: the gap or, by trade, each one's price
	quantities []float64   // by trade, if there are several
	crude      []*wire.Sample
	model      []byte
	scale      float64 // of the gap to the outputs
	fittedOn   int     // points, when the model was last fitted and not just updated
	audit      audit

	// A loaded model keeps the exact gaps of its outliers among the states that it was loaded for.
	own     scenario.Key
	ownGaps []float64
}

func newLearner(v *Valuation, g group) learner {
	l := learner{
		GroupFit: GroupFit{Factors: append([]string{}, g.inputs...), Trades: len(g.trades)},
		group:    g, Proxy: v.Proxy, book: v.Book, factors: append([]string{}, pricing.FactorsOf(g.trades)...), scale: 1,
		batches: v.BatchesOf(g.trades), control: v.Proxy.ControlBook.BatchesOf(g.trades),
	}
	l.carried = v.Proxy.withCheapStates(l.factors, g.trades)
	if len(g.trades) == 1 {
		l.Trade = g.trades[0].ID
	}
	for i := 0; l.ByTrade && len(g.trades) > 1 && i < len(g.trades); i++ {
		l.quantities = append(l.quantities, g.trades[i].Quantity)
	}
	return l
}

// price returns the value of some batches, and books its cost.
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
	return floats.SubTo(values, values, control), nil
}

// observe returns the outputs in some states, and the gap that they make.
func (l *learner) observe(ctx context.Context, states *scenario.States) (outputs [][]float64, gap []float64, err error) {
	if l.quantities == nil {
		gap, err = l.gap(ctx, l.batches, states)
		return [][]float64{scaled(1/l.scale, gap)}, gap, err
	}
	defer clock(&l.spent.Pricing)()
	l.spent.Pricings += states.Count * len(l.trades)
	prices, err := l.batches.Prices(ctx, states)
	if err != nil {
		return nil, nil, err
	}
	gap = make([]float64, states.Count)
	for _, t := range l.trades {
		outputs = append(outputs, prices[t])
		floats.AddScaled(gap, t.Quantity, prices[t])
	}
	return outputs, gap, nil
}

func (l *learner) today(name string) float64 {
	return l.book.Level(name)
}

// levels returns a factor's level in each state, or its one level today if it does not move.
func (l *learner) levels(states *scenario.States, name string) []float64 {
	if column := states.Levels[name]; column != nil {
		return column
	}
	return []float64{l.today(name)}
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

// inputsIn returns the group's factors in some states.
func (l *learner) inputsIn(states *scenario.States) (columns [][]float64) {
	for _, name := range l.inputs {
		column := states.Levels[name]
		if column == nil {
			column = slices.Repeat([]float64{l.today(name)}, states.Count)
		}
		columns = append(columns, column)
	}
	return columns
}

func concat(a, b [][]float64) [][]float64 {
	joined := make([][]float64, len(b))
	for i := range b {
		if joined[i] = b[i]; a != nil {
			joined[i] = slices.Concat(a[i], b[i])
		}
	}
	return joined
}

func sample(points, outputs [][]float64) *wire.Sample {
	return &wire.Sample{Inputs: wire.PackAll(points, 0, len(points[0])), Outputs: wire.PackAll(outputs, 0, len(points[0]))}
}

// fit fits the surrogate to all the points so far.
func (l *learner) fit(ctx context.Context) error {
	defer clock(&l.spent.Fitting)()
	fitted, err := l.Surrogate.Fit(ctx, &wire.FitRequest{Samples: append([]*wire.Sample{sample(l.points, l.outputs)}, l.crude...)})
	l.model, l.fittedOn = fitted.GetModel(), len(l.points[0])
	return err
}

// learn adds observations to a fitted surrogate. Its hyperparameters are kept, if it can do
// that, until the points have grown by half.
func (l *learner) learn(ctx context.Context, points, outputs [][]float64) error {
	l.points, l.outputs = concat(l.points, points), concat(l.outputs, outputs)
	if !l.Surrogate.Can(wire.Update) || len(outputs) > 1 || 2*len(l.points[0]) >= 3*l.fittedOn {
		return l.fit(ctx)
	}
	stop := clock(&l.spent.Fitting)
	updated, err := l.Surrogate.Fit(ctx, &wire.FitRequest{Model: l.model, Samples: []*wire.Sample{sample(points, outputs)}})
	if stop(); errors.Is(err, errors.ErrUnsupported) {
		return l.fit(ctx)
	}
	l.model = updated.GetModel()
	return err
}

// ask puts a question to the surrogate about every state, in batches, and gives collect the
// answers in order. Each state's answer has about width numbers.
func (l *learner) ask(ctx context.Context, states *scenario.States, width int, question func(*wire.PredictRequest), collect func(parallel.Range, host.Prediction)) error {
	defer clock(&l.spent.Predicting)()
	inputs := l.inputsIn(states)
	chunks := parallel.Split(states.Count, max(1, min(max(1024, states.Count/8), 16384, wire.ChunkSize/max(width, len(inputs)))))
	return parallel.Ordered(ctx, len(chunks), func(ctx context.Context, i int) (host.Prediction, error) {
		request := &wire.PredictRequest{Model: l.model, Inputs: wire.PackAll(inputs, chunks[i].From, chunks[i].To), Weights: wire.Pack(l.quantities)}
		question(request)
		outputs := 1
		if len(request.GetWeights()) == 0 {
			outputs = max(len(l.quantities), 1)
		}
		return l.Surrogate.Predict(ctx, request, outputs)
	}, func(i int, p host.Prediction) { collect(chunks[i], p) })
}

// predict returns the gap in each state.
func (l *learner) predict(ctx context.Context, states *scenario.States) (gap []float64, err error) {
	gap = make([]float64, 0, states.Count)
	err = l.ask(ctx, states, 1, func(*wire.PredictRequest) {}, func(_ parallel.Range, p host.Prediction) { gap = append(gap, p.Means[0]...) })
	if floats.Scale(l.scale, gap); err == nil && l.saved != nil {
		err = l.mendOutliers(ctx, states, gap)
	}
	return gap, err
}

// stdDev returns the surrogate's standard deviation in each state or, if it has none, its audited error.
func (l *learner) stdDev(ctx context.Context, states *scenario.States) ([]float64, error) {
	stdDev := slices.Repeat([]float64{l.RMSE}, states.Count)
	var err error
	if l.Surrogate.Can(wire.Uncertainty) {
		err = l.ask(ctx, states, 2, func(r *wire.PredictRequest) { r.WantStdDev = true }, func(r parallel.Range, p host.Prediction) {
			floats.ScaleTo(stdDev[r.From:r.To], math.Abs(l.scale), p.StdDevs[0])
		})
	}
	if l.saved != nil {
		for _, row := range l.outliers(states) {
			stdDev[row] = 0
		}
	}
	return stdDev, err
}

// withCheapStates adds to a group's factors the state variables that its control and its low fidelities keep for themselves.
func (p *Proxy) withCheapStates(factors []string, trades []*pricing.Trade) []string {
	cheap := p.ControlBook.Matching(trades)
	for _, fidelity := range p.Crude {
		cheap = append(cheap, fidelity.Book.Matching(trades)...)
	}
	variables := slices.DeleteFunc(pricing.FactorsOf(cheap), func(name string) bool { return factor.KindOf(name) != factor.State })
	if len(variables) == 0 {
		return factors
	}
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(factors, variables))))
}
