package valuation

import (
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
	learner *learner
	states  *scenario.States
	plan    *design.Plan
	fixed   bool // the training points are given, and a failed audit adds none

	known     []float64 // the part of the value that pricers gave: the control, or all of it
	predicted []float64 // the rest; nil if there is none
}

// run values the group: by a loaded model, by one that the store has for another quantity of the same
// trade, or else by training.
func (t *trainer) run(ctx context.Context, store *Store) (err error) {
	l := t.learner
	if other, found := store.find(l, t.states); found {
		l.adopt(other)
		t.known = make([]float64, t.states.Count)
		t.predicted, err = l.predict(ctx, t.states)
		return err
	}
	if l.proxy.Saved != nil {
		err = t.restore(ctx)
	} else {
		err = t.train(ctx)
	}
	l.summary.Revaluations = float64(l.spent.Pricings) / float64(l.summary.Trades)
	return err
}

// train trains, audits and, unless the points are fixed, trains on until the audit passes.
func (t *trainer) train(ctx context.Context) error {
	l := t.learner
	if len(l.group.inputs) == 0 {
		value, err := l.price(ctx, l.batches, t.states.Pick([]int{0}, l.carried))
		l.summary.Method = Constant
		t.known = slices.Repeat(value, t.states.Count)
		return err
	}
	for _, column := range l.inputsIn(t.states) {
		l.low = append(l.low, slices.Min(column))
		l.high = append(l.high, slices.Max(column))
	}
	points, err := t.firstPoints(ctx)
	if err != nil {
		return err
	}
	if !l.proxy.worthTraining(len(points[0]), t.states.Count, t.fixed) {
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
		case l.summary.Audited == 0: // every distinct state is a training point
			return t.priceAll(ctx, Cheaper)
		case passed || t.fixed:
			l.summary.Method = BySurrogate
			return nil
		case l.spent.Pricings >= l.summary.Trades*t.states.Count:
			return t.priceAll(ctx, Cheaper)
		}
		grown, err := t.grow(ctx)
		if err != nil {
			return err
		}
		if !grown {
			return t.priceAll(ctx, FellBack)
		}
	}
}

// firstPoints makes the plan, and returns the first design.
func (t *trainer) firstPoints(ctx context.Context) ([][]float64, error) {
	l, p := t.learner, t.learner.proxy
	most := max(p.Points, p.MaxPoints)
	for _, fidelity := range p.LowFidelity {
		most = max(most, fidelity.Points)
	}
	t.plan = design.New(l.inputsIn(t.states), min(most, t.states.Count))
	t.fixed = p.Points > 0
	if p.Surrogate.Can(wire.Design) {
		return t.surrogateDesign(ctx)
	}
	return t.plan.Cover(p.startingPoints(len(l.group.inputs))), nil
}

// surrogateDesign returns the points that the surrogate asks for, or nil if it has no finer ones.
func (t *trainer) surrogateDesign(ctx context.Context) ([][]float64, error) {
	l := t.learner
	var centre []float64
	for d, column := range l.inputsIn(t.states) {
		if t.states.Time > 0 { // the scenarios are then not about today's levels
			centre = append(centre, stats.Mean(column))
		} else {
			centre = append(centre, l.book.Level(l.group.inputs[d]))
		}
	}
	points, fixed, err := l.proxy.Surrogate.Design(ctx, &wire.DesignRequest{
		Low: wire.Pack(l.low), High: wire.Pack(l.high), Today: wire.Pack(centre),
		Points: int64(l.proxy.Points), MaxPoints: int64(l.proxy.MaxPoints), Previous: int64(l.fittedOn),
	})
	t.fixed = t.fixed || fixed
	if points != nil {
		t.plan.Mark(points)
	}
	return points, err
}

// start prices the control in every state, the first points, and the low fidelities.
func (t *trainer) start(ctx context.Context, points [][]float64) (err error) {
	l := t.learner
	t.known, err = l.price(ctx, l.control, t.states)
	if err != nil {
		return err
	}
	if err := t.add(ctx, points); err != nil {
		return err
	}
	plan := t.plan.Clone() // a low fidelity's points remain available to audits
	for _, fidelity := range l.proxy.LowFidelity {
		extra := fidelity.Points - len(points[0])
		if fidelity.Nested && extra >= 0 {
			points = concat(points, plan.More(extra))
		} else {
			points = plan.Apart(fidelity.Points)
		}
		gap, err := l.gap(ctx, fidelity.Book.BatchesOf(l.group.trades), t.statesAt(points))
		if err != nil {
			return err
		}
		l.lowFidelity = append(l.lowFidelity, packSample(points, [][]float64{gap}))
		l.summary.LowFidelityPoints = append(l.summary.LowFidelityPoints, len(gap))
	}
	return nil
}

// add prices more training points.
func (t *trainer) add(ctx context.Context, points [][]float64) error {
	if len(points[0]) == 0 {
		return nil
	}
	outputs, _, err := t.learner.observe(ctx, t.statesAt(points))
	if err != nil {
		return err
	}
	t.learner.record(points, outputs)
	return nil
}

// statesAt returns the states at some points. A factor that is no input may still be away from
// today's level, equally in all the scenarios, so each state starts as a copy of the first scenario.
func (t *trainer) statesAt(points [][]float64) *scenario.States {
	inputs := t.learner.group.inputs
	states := t.states.Pick(make([]int, len(points[0])), t.learner.carried)
	for d, name := range inputs {
		states.Levels[name] = points[d]
	}
	states.Describe = func(row int) string {
		const most = 6
		var parts []string
		for d, name := range inputs[:min(len(inputs), most)] {
			parts = append(parts, fmt.Sprintf("%s = %.6g", name, points[d][row]))
		}
		if len(inputs) > most {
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
	l := t.learner
	if err := l.fit(ctx); err != nil {
		return false, err
	}
	t.predicted, err = l.predict(ctx, t.states)
	if err != nil {
		return false, err
	}
	l.summary.Points = l.fittedOn
	l.audit = audit{}
	for _, size := range l.proxy.auditSizes(l.fittedOn, t.states.Count, t.fixed) {
		var more audit
		more.rows, more.weights = t.plan.Audit(size, l.audit.rows)
		if len(more.rows) == 0 {
			break
		}
		more.outputs, more.gaps, err = l.observe(ctx, t.states.Pick(more.rows, l.carried))
		if err != nil {
			return false, err
		}
		l.audit = l.audit.join(more)
		passed = t.scoreAudit()
		if !passed {
			break
		}
	}
	l.summary.Audited = len(l.audit.rows)
	return passed, nil
}

// scoreAudit records the audited error, and reports whether it is safely within tolerance:
//
//	upper bound of the RMSE ≤ tolerance · standard deviation of the group's value
func (t *trainer) scoreAudit() bool {
	l := t.learner
	l.audit.score(t.predicted)
	l.audit.inputs = pickRows(l.inputsIn(t.states), l.audit.rows)
	values := floats.AddTo(make([]float64, len(t.known)), t.known, t.predicted)
	rmse, upperBound := l.audit.rmse()
	// A value that hardly moves is held only to what rounding allows.
	spread := max(stats.StdDev(values), rmse, 1e-9*stats.RMS(values), 1e-300)
	l.summary.RMSE = rmse
	l.summary.RelativeError = rmse / spread
	return upperBound <= l.proxy.Tolerance*spread
}

// grow adds training points after a failed audit: its worst states, which are paid for, and
// up to a third more near them. It reports whether there was room for any.
func (t *trainer) grow(ctx context.Context) (bool, error) {
	l := t.learner
	if l.proxy.Surrogate.Can(wire.Design) {
		points, err := t.surrogateDesign(ctx)
		if points == nil || len(points[0])-l.fittedOn > l.room() {
			return false, err
		}
		l.points, l.outputs = nil, nil // the finer design replaces them
		return true, t.add(ctx, points)
	}
	room := min(l.proxy.MaxPoints-l.fittedOn, l.room())
	worst := l.audit.worst(min(room, quickAudit(l.fittedOn)))
	if len(worst) == 0 {
		return false, nil
	}
	worstPoints := t.plan.Take(stats.Pick(l.audit.rows, worst))
	l.record(worstPoints, pickRows(l.audit.outputs, worst))

	count := min(len(l.points[0])/3, room-len(worst))
	nearby := t.plan.Refine(count, l.audit.rows, l.audit.residuals)
	return true, t.add(ctx, nearby)
}

// priceAll gives up the surrogate, and reprices the group in every state.
func (t *trainer) priceAll(ctx context.Context, why Method) (err error) {
	l := t.learner
	l.summary.Method = why
	l.summary.RMSE, l.summary.RelativeError = 0, 0
	l.audit = audit{}
	t.predicted = nil
	t.known, err = l.price(ctx, l.batches, t.states)
	return err
}
