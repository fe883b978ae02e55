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
	"github.com/krigo-risk/krigo/plugins/measures/internal/nettingset"
	"github.com/krigo-risk/krigo/sdk"
)

// New returns the measure cva.
func New() sdk.Component {
	return sdk.NewMeasure(sdk.Info{Name: "cva", Version: release.Version, Doc: "Credit and debit valuation adjustments."}, measure{})
}

type measure struct {
	counterparty
	Own         *credit                `krigo:"own" doc:"Our own credit, for DVA."`
	Collateral  *nettingset.Collateral `krigo:"collateral"`
	Incremental string                 `krigo:"incremental,optional" doc:"The id of a trade."`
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

// estimateOf returns (1 − recovery) times the mean loss. Under a proxy, the residuals r of the n audited
// paths bound the gap to full repricing by |mean(r)| + 1.96·sd(r)/√n.
func estimateOf(grid *nettingset.Grid, losses []float64, recovery float64) estimate {
	paths, lossGivenDefault := losses[:grid.Paths], 1-recovery
	e := estimate{
		mean:     lossGivenDefault * stats.Mean(paths),
		stdError: lossGivenDefault * stats.StdDev(paths) / math.Sqrt(float64(grid.Paths)),
	}
	if grid.Audited > 0 {
		residuals := floats.SubTo(make([]float64, grid.Audited), losses[grid.Paths:], paths[:grid.Audited])
		sampling := tail.Z95 * stats.StdDev(residuals) / math.Sqrt(float64(grid.Audited))
		e.surrogateError = new(lossGivenDefault * (math.Abs(stats.Mean(residuals)) + sampling))
	}
	return e
}

// newGrid returns the portfolio's risk-neutral exposure grid, audited if it has a proxy, and the intensities.
func (c counterparty) newGrid(
	ctx context.Context, collateral *nettingset.Collateral, report *sdk.Report,
) (*nettingset.Grid, []intensity, error) {
	paths, err := c.Scenarios.RiskNeutral(ctx)
	if err != nil {
		return nil, nil, err
	}
	grid, err := nettingset.NewGrid(ctx, c.Valuation, paths, collateral)
	if err != nil {
		return nil, nil, err
	}
	grid.CheckDates(report)
	if end := grid.Times[len(grid.Times)-1]; grid.LastTime > end+sdk.Moment {
		report.Warn("the paths end at %.4g years and the trades at %.4g, so later losses are left out", end, grid.LastTime)
	}
	if count := counterparties(grid.Sets); count > 1 {
		report.Warn("the trades are with %d counterparties, which do not net, but all are given this one credit. "+
			"For each its own, use a portfolio for each.", count)
	}
	info, err := c.Valuation.Info(ctx)
	if err != nil {
		return nil, nil, err
	}
	if info.Surrogate != "" {
		grid.Audited = min(auditedPaths, grid.Paths)
	}
	all, err := c.intensities(ctx, grid)
	return grid, all, err
}

func counterparties(sets []nettingset.Set) int {
	names := map[string]bool{}
	for _, s := range sets {
		names[s.Positions[0].Counterparty] = true
	}
	return len(names)
}

func discounted(d nettingset.Date, side float64, sets ...[]float64) []float64 {
	exposure := nettingset.Exposure(side, sets...)
	floats.Mul(exposure, d.Discount)
	return exposure
}

// Compute estimates CVA = (1 − R)·E[Σᵢ PD(tᵢ₋₁, tᵢ)·(Eᵢ₋₁ + Eᵢ)/2], for the recovery R, the probability PD of
// default between two dates, and the discounted positive exposure E. DVA is the same for our own default.
func (m measure) Compute(ctx context.Context, report *sdk.Report) (out outputs, err error) {
	grid, intensities, err := m.newGrid(ctx, m.Collateral, report)
	if err != nil {
		return out, err
	}
	sets, home := len(grid.Sets), -1
	if m.Incremental != "" { // its netting set is followed a second time, without it
		if home, err = m.addSetWithout(ctx, grid); err != nil {
			return out, err
		}
	}
	own := intensity{flat(0), 1, 0}
	if m.Own != nil {
		if own.curve, err = m.Own.hazard(discountCurve(grid.Info)); err != nil {
			return out, err
		}
	}

	total, debit, bySet := newAdjustment(intensities...), newAdjustment(own), make([]*adjustment, len(grid.Sets))
	for i := range bySet {
		bySet[i] = newAdjustment(intensities[0])
	}
	err = grid.Run(ctx, func(d nettingset.Date) error {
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

	out = m.describe(grid, total, report)
	if m.Own != nil {
		e := estimateOf(grid, debit.losses[0], m.Own.Recovery)
		out.DVA, out.DVAStdError, out.DVASurrogateError = &e.mean, &e.stdError, e.surrogateError
	}
	if home >= 0 {
		with, without := bySet[home].losses[0], bySet[sets].losses[0]
		added := floats.SubTo(without, with, without)
		e := estimateOf(grid, added, m.Recovery)
		out.Incremental, out.IncrementalStdError, out.IncrementalSurrogateError = &e.mean, &e.stdError, e.surrogateError
	}
	for i, s := range grid.Sets[:sets] {
		if sets > 1 || s.Name != "" {
			e := estimateOf(grid, bySet[i].losses[0], m.Recovery)
			out.Sets = append(out.Sets, setCVA{s.Name, e.mean, e.stdError})
		}
	}
	cost, err := m.Valuation.Cost(ctx)
	out.Revaluations = cost.Revaluations
	return out, err
}

func (m measure) describe(grid *nettingset.Grid, total *adjustment, report *sdk.Report) outputs {
	e, stated := estimateOf(grid, total.losses[0], m.Recovery), total.survivals[0]
	out := outputs{
		CVA: e.mean, StdError: e.stdError, SurrogateError: e.surrogateError,
		HazardRate: stated.today(), Survival: stats.Mean(stated.survival[:min(grid.Paths, len(stated.survival))]),
	}
	for j, l := range total.survivals[1:] {
		e := estimateOf(grid, total.losses[1+j], m.Recovery)
		out.Prior = append(out.Prior, priorCVA{l.elasticity, l.today(), e.mean, e.stdError})
	}
	if out.Prior != nil {
		report.Draw(sdk.Chart{
			Title: "CVA under the prior", Kind: sdk.Scatter, Table: "prior",
			X: "elasticity", Y: []string{"cva"}, XLabel: "Elasticity", YLabel: "CVA",
		})
	}
	quoted := math.Exp(stated.curve.LogDiscount(stated.time))
	uncalibrated := m.HazardRate == nil && m.WrongWay != nil && m.WrongWay.Survival == nil
	if uncalibrated && math.Abs(out.Survival-quoted) > (1-quoted)/20 {
		report.Warn("the CDS spreads imply a survival of %.4f, which wrong_way makes %.4f. "+
			"To match them, give it survival = %.4f.", quoted, out.Survival, quoted)
	}
	return out
}

// addSetWithout appends the incremental trade's netting set less that trade, and returns the set's index.
func (m measure) addSetWithout(ctx context.Context, grid *nettingset.Grid) (int, error) {
	var ids []string
	for home, s := range grid.Sets {
		for i, p := range s.Positions {
			ids = append(ids, p.ID)
			if p.ID == m.Incremental {
				without, err := s.Without(ctx, m.Valuation, i)
				grid.Sets = append(grid.Sets, without)
				return home, err
			}
		}
	}
	return 0, sdk.Invalid("incremental", "there is no trade %q.%s", m.Incremental, suggest.Hint(m.Incremental, ids))
}
