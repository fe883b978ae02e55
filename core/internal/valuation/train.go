package valuation

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/core/internal/design"
	"github.com/krigo-risk/krigo/core/internal/scenario"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/internal/wire"
)

// trainer brings a learner to its first fit, and values its group in all the states.
type trainer struct {
	learner
	states *scenario.States
	plan   *design.Plan
	fixed  bool // the training points are given, and a failed audit adds none

	known     []float64 // the part of the value that pricers gave: the control, or all of it
	predicted []float64 // the rest; nil if there is none
}

// runOrReuse is run, unless the proxy was loaded or the store has a surrogate for another quantity of the same trade.
func (t *trainer) runOrReuse(ctx context.Context, store *Store) (err error) {
	if t.Saved != nil {
		return t.restore(ctx)
	}
	key, reusable := t.reusable(t.states)
	if other, ok := store.learners.Load(key); ok && reusable {
		t.adopt(other.(learner))
		t.known = make([]float64, t.states.Count)
		t.predicted, err = t.predict(ctx, t.states)
		return err
	}
	return t.run(ctx)
}

// run trains, audits and, unless the points are fixed, trains on until the audit passes.
func (t *trainer) run(ctx context.Context) error {
	defer func() { t.Revaluations = float64(t.spent.Pricings) / float64(t.Trades) }()
	if len(t.inputs) == 0 {
		value, err := t.price(ctx, t.batches, t.states.Pick([]int{0}, t.carried))
		t.Method, t.known = Constant, slices.Repeat(value, t.states.Count)
		return err
	}
	for _, column := range t.inputsIn(t.states) {
		t.low, t.high = append(t.low, slices.Min(column)), append(t.high, slices.Max(column))
	}
	points, err := t.firstPoints(ctx)
	if err != nil {
		return err
	}
	if !t.worthTraining(len(points[0])) {
		return t.priceAll(ctx, Cheaper)
	}
	if err := t.start(ctx, points); err != nil {
		return err
	}
	for {
		passed, err := t.fitAndAudit(ctx)
		switch {
		case err != nil:
			return err
		case t.Audited == 0: // every distinct state is a training point
			return t.priceAll(ctx, Cheaper)
		case passed || t.fixed:
			t.Method = BySurrogate
			return nil
		case t.spent.Pricings >= t.Trades*t.states.Count:
			return t.priceAll(ctx, Cheaper)
		}
		if grown, err := t.grow(ctx); err != nil {
			return err
		} else if !grown {
			return t.priceAll(ctx, FellBack)
		}
	}
}

// worthTraining reports whether a surrogate is cheap enough. A user who fixes the points has a
// budget to keep to. Otherwise an approximation is worth its error only if it saves half.
func (t *trainer) worthTraining(points int) bool {
	if t.fixed {
		return points+t.auditSize(quickAudit(points)) < t.states.Count
	}
	return 2*(points+quickAudit(points)+t.auditSize(thoroughAudit(t.states.Count))) <= t.states.Count
}

func (t *trainer) auditSize(usual int) int {
	if t.Audit > 0 {
		return t.Audit
	}
	return usual
}

func (t *trainer) firstPoints(ctx context.Context) ([][]float64, error) {
	most := max(t.Proxy.Points, t.MaxPoints)
	for _, f := range t.Crude {
		most = max(most, f.Points)
	}
	t.plan, t.fixed = design.New(t.inputsIn(t.states), min(most, t.states.Count)), t.Proxy.Points > 0
	if t.Surrogate.Can(wire.Design) {
		return t.ownDesign(ctx)
	}
	return t.plan.Cover(t.firstSize()), nil
}

func (t *trainer) firstSize() int { return t.startingPoints(len(t.inputs)) }

// startingPoints returns the size of the first design for a group with so many inputs.
func (p *Proxy) startingPoints(inputs int) int {
	return cmp.Or(p.Points, min(max(17, 6*inputs), p.MaxPoints))
}

// ownDesign returns the points that the surrogate asks for, or nil if it has no finer ones.
func (t *trainer) ownDesign(ctx context.Context) ([][]float64, error) {
	var today []float64
	for d, column := range t.inputsIn(t.states) {
		if today = append(today, t.today(t.inputs[d])); t.states.Time > 0 { // the scenarios are then not about today's levels
			today[d] = stats.Mean(column)
		}
	}
	points, fixed, err := t.Surrogate.Design(ctx, &wire.DesignRequest{
		Low: wire.Pack(t.low), High: wire.Pack(t.high), Today: wire.Pack(today),
		Points: int64(t.Proxy.Points), MaxPoints: int64(t.MaxPoints), Previous: int64(t.fittedOn),
	})
	if t.fixed = t.fixed || fixed; points != nil {
		t.plan.Mark(points)
	}
	return points, err
}

// start prices the control in every state, the first points, and the low fidelities.
func (t *trainer) start(ctx context.Context, points [][]float64) (err error) {
	if t.known, err = t.price(ctx, t.control, t.states); err != nil {
		return err
	}
	if err := t.add(ctx, points); err != nil {
		return err
	}
	plan := t.plan.Clone()
	for _, f := range t.Crude {
		if f.Nested && f.Points >= len(points[0]) {
			points = concat(points, plan.More(f.Points-len(points[0])))
		} else {
			points = plan.Apart(f.Points)
		}
		gap, err := t.gap(ctx, f.Book.BatchesOf(t.trades), t.at(points))
		if err != nil {
			return err
		}
		t.crude, t.CrudePoints = append(t.crude, sample(points, [][]float64{gap})), append(t.CrudePoints, len(gap))
	}
	return nil
}

// add prices more training points.
func (t *trainer) add(ctx context.Context, points [][]float64) error {
	if len(points[0]) == 0 {
		return nil
	}
	outputs, _, err := t.observe(ctx, t.at(points))
	if err == nil {
		t.points, t.outputs = concat(t.points, points), concat(t.outputs, outputs)
	}
	return err
}

// at returns the states at some points. A factor that is no input may still be away from
// today's level, equally in all the scenarios.
func (t *trainer) at(points [][]float64) *scenario.States {
	states := t.states.Pick(make([]int, len(points[0])), t.carried)
	for d, name := range t.inputs {
		states.Levels[name] = points[d]
	}
	states.Describe = func(row int) string {
		const most = 6
		var parts []string
		for d, name := range t.inputs[:min(len(t.inputs), most)] {
			parts = append(parts, fmt.Sprintf("%s = %.6g", name, points[d][row]))
		}
		if len(t.inputs) > most {
			parts = append(parts, "…")
		}
		return "at the training point " + strings.Join(parts, ", ")
	}
	return states
}

// fitAndAudit reports whether adaptive training may stop. That takes a quick audit and then a
// thorough one, both of fresh states and both with a margin: stopping at the first that
// passes would reward luck.
func (t *trainer) fitAndAudit(ctx context.Context) (passed bool, err error) {
	if err := t.fit(ctx); err != nil {
		return false, err
	}
	if t.predicted, err = t.predict(ctx, t.states); err != nil {
		return false, err
	}
	t.audit, t.GroupFit.Points = audit{}, t.fittedOn
	sizes := []int{quickAudit(t.fittedOn), t.auditSize(thoroughAudit(t.states.Count))}
	if t.fixed {
		sizes = []int{t.auditSize(sizes[0])}
	}
	for _, size := range sizes {
		var more audit
		if more.rows, more.weights = t.plan.Audit(size, t.audit.rows); len(more.rows) == 0 {
			break
		}
		if more.outputs, more.gaps, err = t.observe(ctx, t.states.Pick(more.rows, t.carried)); err != nil {
			return false, err
		}
		t.audit = t.audit.join(more)
		if passed = t.judge(); !passed {
			break
		}
	}
	t.Audited = len(t.audit.rows)
	return passed, nil
}

// judge scores the audit, and reports whether it is safely within tolerance.
func (t *trainer) judge() bool {
	t.audit.score(t.predicted)
	t.audit.inputs = pickRows(t.inputsIn(t.states), t.audit.rows)
	values := floats.AddTo(make([]float64, len(t.known)), t.known, t.predicted)
	rmse, cautious := t.audit.rmse()
	// A value that hardly moves is held only to what rounding allows.
	spread := max(stats.StdDev(values), rmse, 1e-9*stats.RMS(values), 1e-300)
	t.RMSE, t.RelativeError = rmse, rmse/spread
	return cautious <= t.Tolerance*spread
}

// grow adds training points after a failed audit: its worst states, which are paid for, and
// more near them. It reports whether there was room for any.
func (t *trainer) grow(ctx context.Context) (bool, error) {
	if t.Surrogate.Can(wire.Design) {
		points, err := t.ownDesign(ctx)
		if points == nil || len(points[0])-t.fittedOn > t.room() {
			return false, err
		}
		t.points, t.outputs = nil, nil
		return true, t.add(ctx, points)
	}
	room := min(t.MaxPoints-t.fittedOn, t.room())
	worst := t.audit.worst(min(room, quickAudit(t.fittedOn)))
	if len(worst) == 0 {
		return false, nil
	}
	t.points, t.outputs = concat(t.points, t.plan.Take(stats.Pick(t.audit.rows, worst))), concat(t.outputs, pickRows(t.audit.outputs, worst))
	return true, t.add(ctx, t.plan.Refine(min(len(t.points[0])/3, room-len(worst)), t.audit.rows, t.audit.misses))
}

func pickRows(columns [][]float64, rows []int) (picked [][]float64) {
	for _, column := range columns {
		picked = append(picked, stats.Pick(column, rows))
	}
	return picked
}

func (t *trainer) priceAll(ctx context.Context, why Method) (err error) {
	t.Method, t.RMSE, t.RelativeError, t.audit, t.predicted = why, 0, 0, audit{}, nil
	t.known, err = t.price(ctx, t.batches, t.states)
	return err
}
