package valuation

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/krigo-risk/krigo/core/internal/design"
	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/core/internal/scenario"
	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/internal/wire"
)

// trainer values one group in all the states.
type trainer struct {
	GroupFit
	values []float64

	proxy     *Proxy
	surrogate *host.Instance
	lots      []*lot
	states    *scenario.States
	inputs    [][]float64 // the group's factors in those states

	points  [][]float64 // to train on
	targets []float64   // the group's value at each
}

func newTrainer(v *Valuation, g group, states *scenario.States) *trainer {
	t := &trainer{
		GroupFit: GroupFit{Factors: append([]string{}, g.inputs...), Trades: len(g.trades)},
		proxy:    v.Proxy, surrogate: v.Surrogate, lots: makeLots(g.trades, v.market), states: states, points: make([][]float64, len(g.inputs)),
	}
	if len(g.trades) == 1 {
		t.Trade = g.trades[0].ID
	}
	for _, name := range g.inputs {
		t.inputs = append(t.inputs, states.Levels[name])
	}
	return t
}

// auditSize grows with the training set, of which it is soon a small part.
func auditSize(points int) int { return min(16+points/8, 64) }

// run trains, audits and, unless the points are fixed, trains again until the audit passes.
// Each audit is of fresh states, and those of one that fails join the training set.
func (t *trainer) run(ctx context.Context) error {
	if len(t.inputs) == 0 {
		return t.priceOnce(ctx)
	}
	adaptive, size := t.proxy.Points == 0, t.proxy.Points
	if adaptive {
		size = min(max(13, 6*len(t.inputs)), t.proxy.MaxPoints)
	}
	// A user who fixes the points has a budget to keep to. Otherwise an approximation is worth
	// its error only if it saves at least half.
	if cost := size + auditSize(size); cost >= t.states.Count || adaptive && 2*cost > t.states.Count {
		return t.priceAll(ctx, Cheaper)
	}
	plan := design.New(t.inputs, min(max(size, t.proxy.MaxPoints), t.states.Count))
	next := plan.Cover(size)
	for {
		rows, weights := plan.Audit(auditSize(len(t.targets) + len(next[0])))
		if len(rows) == 0 || t.Revaluations+len(next[0])+len(rows) >= t.states.Count {
			return t.priceAll(ctx, Cheaper)
		}
		if err := t.learn(ctx, next); err != nil {
			return err
		}
		exact, err := t.price(ctx, t.states.Pick(rows, nil))
		if err != nil {
			return err
		}
		misses, confident := t.audit(rows, weights, exact)
		room := t.proxy.MaxPoints - len(t.targets)
		switch {
		case !adaptive || confident || room == 0 && t.RelativeError <= t.proxy.Tolerance:
			t.Method = BySurrogate
			return nil
		case room == 0:
			return t.priceAll(ctx, FellBack)
		}
		reused := min(room, len(rows))
		t.add(plan.Take(rows[:reused]), exact[:reused])
		next = plan.Refine(min(len(t.targets)/3, room-reused), rows, misses)
	}
}

func (t *trainer) price(ctx context.Context, states *scenario.States) ([]float64, error) {
	t.Revaluations += states.Count
	return price(ctx, t.lots, states)
}

func (t *trainer) priceOnce(ctx context.Context) error {
	value, err := t.price(ctx, t.states.Pick([]int{0}, nil))
	t.Method, t.values = Constant, slices.Repeat(value, t.states.Count)
	return err
}

func (t *trainer) priceAll(ctx context.Context, why Method) (err error) {
	t.Method, t.RMSE, t.RelativeError, t.bias = why, 0, 0, 0
	t.values, err = t.price(ctx, t.states)
	return err
}

func (t *trainer) add(points [][]float64, values []float64) {
	for d, column := range points {
		t.points[d] = append(t.points[d], column...)
	}
	t.targets = append(t.targets, values...)
}

// learn prices more points, fits the surrogate to all so far, and values every state by it.
func (t *trainer) learn(ctx context.Context, points [][]float64) error {
	// A factor that is no input may still be away from today's level, equally in all states.
	at := t.states.Pick(make([]int, len(points[0])), nil)
	for d, name := range t.Factors {
		at.Levels[name] = points[d]
	}
	at.Describe = func(row int) string { return "at the training point " + t.describe(points, row) }
	values, err := t.price(ctx, at)
	if err != nil {
		return err
	}
	t.add(points, values)
	t.Points = len(t.targets)

	sample := &wire.Sample{Inputs: wire.PackAll(t.points, 0, t.Points), Outputs: [][]byte{wire.Pack(t.targets)}}
	fitted, err := t.surrogate.Fit(ctx, &wire.FitRequest{Samples: []*wire.Sample{sample}})
	if err != nil {
		return err
	}
	t.values = make([]float64, t.states.Count)
	chunks := parallel.Split(t.states.Count, max(1, min(16384, wire.ChunkSize/len(t.inputs))))
	return parallel.Each(ctx, len(chunks), func(ctx context.Context, i int) error {
		r := chunks[i]
		mean, _, err := t.surrogate.Predict(ctx, &wire.PredictRequest{Model: fitted.GetModel(), Inputs: wire.PackAll(t.inputs, r.From, r.To)})
		copy(t.values[r.From:r.To], mean)
		return err
	})
}

func (t *trainer) describe(points [][]float64, row int) string {
	const most = 6
	var parts []string
	for d, name := range t.Factors[:min(len(t.Factors), most)] {
		parts = append(parts, fmt.Sprintf("%s = %.6g", name, points[d][row]))
	}
	if len(t.Factors) > most {
		parts = append(parts, "…")
	}
	return strings.Join(parts, ", ")
}

// audit measures the surrogate against exact values in a weighted sample of the states. It is
// confident if the error would be within tolerance even were the sample two standard errors
// too kind: stopping at the first audit that passes would otherwise reward luck.
func (t *trainer) audit(rows []int, weights, exact []float64) (misses []float64, confident bool) {
	var meanSquare, doubt float64
	t.Audited, t.bias = len(rows), 0
	for i, row := range rows {
		miss := exact[i] - t.values[row]
		misses = append(misses, miss)
		t.bias += weights[i] * miss
		meanSquare += weights[i] * miss * miss
		doubt += math.Pow(weights[i]*miss*miss, 2)
	}
	t.RMSE = math.Sqrt(meanSquare)

	// A value that hardly moves is held only to what rounding allows.
	spread := max(stats.StdDev(t.values), t.RMSE, 1e-9*stats.RMS(exact), 1e-300)
	t.RelativeError = t.RMSE / spread
	return misses, math.Sqrt(meanSquare+2*math.Sqrt(doubt)) <= t.proxy.Tolerance*spread
}
