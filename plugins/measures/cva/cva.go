// Package cva holds the measures cva and cva_var: the expected loss from a counterparty's
// default, and how far that may rise.
package cva

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/release"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/internal/suggest"
	"github.com/krigo-risk/krigo/internal/tail"
	"github.com/krigo-risk/krigo/plugins/measures/internal/ledger"
	"github.com/krigo-risk/krigo/sdk"
)

// New returns the measure cva.
func New() sdk.Component {
	return sdk.NewMeasure(sdk.Info{Name: "cva", Version: release.Version, Doc: "Credit and debit valuation adjustments."}, measure{})
}

type measure struct {
	counterparty
	Own         *credit            `krigo:"own" doc:"Our own credit, for DVA."`
	Collateral  *ledger.Collateral `krigo:"collateral"`
	Incremental string             `krigo:"incremental,optional" doc:"The id of a trade."`
}

func (m measure) Validate() error {
	if m.Own != nil {
		if _, err := m.Own.hazard(flat(0)); err != nil {
			return sdk.Invalid("own", "own: %v", err)
		}
	}
	return m.counterparty.Validate()
}

type outputs struct {
	CVA            float64  `krigo:"cva,headline" unit:"money"`
	StdError       float64  `krigo:"std_error" unit:"money" doc:"From the number of paths."`
	SurrogateError *float64 `krigo:"surrogate_error" unit:"money" doc:"Under a proxy, a 95% bound on the gap to full repricing."`

	DVA               *float64 `krigo:"dva,headline" unit:"money"`
	DVAStdError       *float64 `krigo:"dva_std_error" unit:"money"`
	DVASurrogateError *float64 `krigo:"dva_surrogate_error" unit:"money"`

	Incremental               *float64 `krigo:"incremental_cva,headline" unit:"money" doc:"CVA less what it would be without the trade."`
	IncrementalStdError       *float64 `krigo:"incremental_std_error" unit:"money"`
	IncrementalSurrogateError *float64 `krigo:"incremental_surrogate_error" unit:"money"`

	HazardRate   float64    `krigo:"hazard_rate" unit:"share" doc:"Today's: γ₀."`
	Survival     float64    `krigo:"survival" unit:"share" doc:"To the last date."`
	Revaluations float64    `krigo:"revaluations"`
	Sets         []setCVA   `krigo:"netting_sets,table,optional"`
	Prior        []priorCVA `krigo:"prior,table,optional" doc:"Equally likely."`
}

type setCVA struct {
	Name     string  `krigo:"netting_set"`
	CVA      float64 `krigo:"cva" unit:"money"`
	StdError float64 `krigo:"std_error" unit:"money"`
}

type priorCVA struct {
	Elasticity float64 `krigo:"elasticity"`
	HazardRate float64 `krigo:"hazard_rate" unit:"share"`
	CVA        float64 `krigo:"cva" unit:"money"`
	StdError   float64 `krigo:"std_error" unit:"money"`
}

// auditedPaths is how many are repriced in full at every date, under a proxy.
const auditedPaths = 128

// estimate is a mean over paths.
type estimate struct {
	mean, stdError float64
	surrogateError *float64
}

func estimateOf(w *ledger.Walk, losses []float64, recovery float64) estimate {
	paths := losses[:w.Paths]
	e := estimate{mean: (1 - recovery) * stats.Mean(paths), stdError: (1 - recovery) * stats.StdDev(paths) / math.Sqrt(float64(w.Paths))}
	if w.Audited > 0 {
		misses := floats.SubTo(make([]float64, w.Audited), losses[w.Paths:], paths[:w.Audited])
		e.surrogateError = new((1 - recovery) * (math.Abs(stats.Mean(misses)) + tail.Z95*stats.StdDev(misses)/math.Sqrt(float64(w.Audited))))
	}
	return e
}

// walk returns the portfolio's risk-neutral walk, audited if it has a proxy, and the intensities.
func (c counterparty) walk(ctx context.Context, collateral *ledger.Collateral, report *sdk.Report) (*ledger.Walk, []intensity, error) {
	paths, err := c.Scenarios.RiskNeutral(ctx)
	if err != nil {
		return nil, nil, err
	}
	w, err := ledger.New(ctx, c.Valuation, paths, collateral)
	if err != nil {
		return nil, nil, err
	}
	if w.CheckDates(report); w.LastTime > w.Times[len(w.Times)-1]+sdk.Moment {
		report.Warn("the paths end at %.4g years and the trades at %.4g, so later losses are left out", w.Times[len(w.Times)-1], w.LastTime)
	}
	if count := counterparties(w.Sets); count > 1 {
		report.Warn("the trades are with %d counterparties, which do not net, but all are given this one credit. For each its own, use a portfolio for each.", count)
	}
	info, err := c.Valuation.Info(ctx)
	if err != nil {
		return nil, nil, err
	}
	if info.Surrogate != "" {
		w.Audited = min(auditedPaths, w.Paths)
	}
	all, err := c.intensities(ctx, w)
	return w, all, err
}

func counterparties(sets []ledger.Set) int {
	names := map[string]bool{}
	for _, s := range sets {
		names[s.Positions[0].Counterparty] = true
	}
	return len(names)
}

func discounted(d ledger.Date, side float64, sets ...[]float64) []float64 {
	exposure := ledger.Exposure(side, sets...)
	floats.Mul(exposure, d.Discount)
	return exposure
}

func (m measure) Compute(ctx context.Context, report *sdk.Report) (out outputs, err error) {
	w, intensities, err := m.walk(ctx, m.Collateral, report)
	if err != nil {
		return out, err
	}
	sets, home := len(w.Sets), -1
	if m.Incremental != "" { // its netting set is followed a second time, without it
		if home, err = m.addSetWithout(ctx, w); err != nil {
			return out, err
		}
	}
	own := intensity{flat(0), 1, 0}
	if m.Own != nil {
		if own.curve, err = m.Own.hazard(discountCurve(w.Info)); err != nil {
			return out, err
		}
	}

	total, debit, bySet := newAdjustment(intensities...), newAdjustment(own), make([]*adjustment, len(w.Sets))
	for i := range bySet {
		bySet[i] = newAdjustment(intensities[0])
	}
	err = w.Run(ctx, func(d ledger.Date) error {
		falls, err := m.falls(ctx, d)
		if err != nil {
			return err
		}
		total.add(d.Time, discounted(d, 1, d.Net[:sets]...), falls)
		debit.add(d.Time, discounted(d, -1, d.Net[:sets]...), nil)
		for i, a := range bySet {
			a.add(d.Time, discounted(d, 1, d.Net[i]), falls)
		}
		return nil
	})
	if err != nil {
		return out, err
	}

	out = m.describe(w, total, report)
	if m.Own != nil {
		e := estimateOf(w, debit.losses[0], m.Own.Recovery)
		out.DVA, out.DVAStdError, out.DVASurrogateError = &e.mean, &e.stdError, e.surrogateError
	}
	if home >= 0 {
		e := estimateOf(w, floats.SubTo(bySet[sets].losses[0], bySet[home].losses[0], bySet[sets].losses[0]), m.Recovery)
		out.Incremental, out.IncrementalStdError, out.IncrementalSurrogateError = &e.mean, &e.stdError, e.surrogateError
	}
	for i, s := range w.Sets[:sets] {
		if e := estimateOf(w, bySet[i].losses[0], m.Recovery); sets > 1 || s.Name != "" {
			out.Sets = append(out.Sets, setCVA{s.Name, e.mean, e.stdError})
		}
	}
	cost, err := m.Valuation.Cost(ctx)
	out.Revaluations = cost.Revaluations
	return out, err
}

func (m measure) describe(w *ledger.Walk, total *adjustment, report *sdk.Report) outputs {
	e, stated := estimateOf(w, total.losses[0], m.Recovery), total.lives[0]
	out := outputs{
		CVA: e.mean, StdError: e.stdError, SurrogateError: e.surrogateError,
		HazardRate: stated.today(), Survival: stats.Mean(stated.survival[:min(w.Paths, len(stated.survival))]),
	}
	for j, l := range total.lives[1:] {
		e := estimateOf(w, total.losses[1+j], m.Recovery)
		out.Prior = append(out.Prior, priorCVA{l.elasticity, l.today(), e.mean, e.stdError})
	}
	if out.Prior != nil {
		report.Draw(sdk.Chart{Title: "CVA under the prior", Kind: sdk.Scatter, Table: "prior", X: "elasticity", Y: []string{"cva"}, XLabel: "Elasticity", YLabel: "CVA"})
	}
	quoted := math.Exp(stated.curve.LogDiscount(stated.time))
	if m.HazardRate == nil && m.WrongWay != nil && m.WrongWay.Survival == nil && math.Abs(out.Survival-quoted) > (1-quoted)/20 {
		report.Warn("the CDS spreads imply a survival of %.4f, which wrong_way makes %.4f. To match them, give it survival = %.4f.", quoted, out.Survival, quoted)
	}
	return out
}

// addSetWithout appends the incremental trade's netting set less that trade, and returns the set's index.
func (m measure) addSetWithout(ctx context.Context, w *ledger.Walk) (int, error) {
	var ids []string
	for home, s := range w.Sets {
		for i, p := range s.Positions {
			if ids = append(ids, p.ID); p.ID == m.Incremental {
				without, err := s.Without(ctx, m.Valuation, i)
				w.Sets = append(w.Sets, without)
				return home, err
			}
		}
	}
	return 0, sdk.Invalid("incremental", "there is no trade %q.%s", m.Incremental, suggest.Hint(m.Incremental, ids))
}
