package nettingset

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/suggest"
	"github.com/krigo-risk/krigo/sdk"
	"github.com/krigo-risk/krigo/sdk/netting"
)

// Grid is the dates at which exposures are wanted, and the paths that lead through them.
type Grid struct {
	Sets       []Set
	Times      []float64 // of the exposures, from today
	Paths      int
	LastTime   float64 // of the last payment
	Info       sdk.ScenarioInfo
	Collateral *Collateral

	// Audited is how many paths are followed a second time, by full repricing. They are the
	// first ones, and come again at the end of every column.
	Audited int

	scenarios sdk.Scenarios
	pathTimes []float64 // their times, which include those of margin calls
}

// NewGrid returns the exposure grid of a portfolio. A margin period needs values before each date, so the
// paths are then drawn again with those dates too.
func NewGrid(ctx context.Context, v sdk.Valuation, scenarios sdk.Scenarios, collateral *Collateral) (g *Grid, err error) {
	g = &Grid{Collateral: collateral, scenarios: scenarios}
	if g.Info, err = scenarios.Info(ctx); err != nil {
		return nil, err
	}
	if g.Info.Count < 2 {
		return nil, sdk.Invalid("scenarios", "it needs at least 2 paths")
	}
	if g.Sets, err = Sets(ctx, v); err != nil {
		return nil, err
	}
	book, err := v.Info(ctx)
	if err != nil {
		return nil, err
	}
	g.LastTime = book.LastTime
	g.Times = append([]float64{0}, g.Info.Times...)
	g.pathTimes = g.Info.Times
	g.Paths = g.Info.Count
	if collateral == nil {
		return g, nil
	}
	var names []string
	for _, s := range g.Sets {
		if s.Name != "" {
			names = append(names, s.Name)
		}
	}
	for _, name := range collateral.NettingSets {
		if netting.Index(names, name) < 0 {
			return nil, sdk.Invalid("collateral", "no trade is in the netting set %q.%s", name, suggest.Hint(name, names))
		}
	}
	for _, t := range g.Info.Times {
		if call := g.callBefore(t); call > 10*sdk.Moment && g.index(call) < 0 {
			g.pathTimes = slices.Sorted(slices.Values(append(slices.Clone(g.pathTimes), call)))
		}
	}
	if len(g.pathTimes) > len(g.Info.Times) {
		g.scenarios, err = scenarios.Retime(ctx, g.pathTimes)
	}
	return g, err
}

// CheckDates warns if many trades end between two dates that are far apart for their lives.
func (g *Grid) CheckDates(report *sdk.Report) {
	trades, coarse := 0, 0
	for _, s := range g.Sets {
		for _, p := range s.Positions {
			trades++
			if len(p.Payments) > 0 && g.isCoarseAt(slices.Max(p.Payments)) {
				coarse++
			}
		}
	}
	if coarse*10 >= trades {
		report.Warn("%d of %d trades end where the paths' dates are over a fifth of their life apart, "+
			"which biases averages over time. Add dates.", coarse, trades)
	}
}

// isCoarseAt reports whether the dates about a trade's end are over a fifth of its life apart.
func (g *Grid) isCoarseAt(end float64) bool {
	next, _ := slices.BinarySearch(g.Times, end-sdk.Moment)
	if next == 0 || next == len(g.Times) {
		return false
	}
	// Exposure is taken to run off over the interval that follows the last date with any.
	runsOff := g.Times[next]-end > sdk.Moment || next+1 < len(g.Times)
	return runsOff && g.Times[next]-g.Times[next-1] > end/5
}

func (g *Grid) callBefore(t float64) float64 { return t - g.Collateral.MarginPeriodDays/252 }

// index returns the date of the paths at a time, or -1.
func (g *Grid) index(t float64) int {
	return slices.IndexFunc(g.pathTimes, func(other float64) bool { return math.Abs(other-t) <= 10*sdk.Moment })
}

// Date is one time of a grid.
type Date struct {
	Time     float64
	At       *sdk.Scenarios // nil today
	Discount []float64
	Net      [][]float64 // each set's value less its collateral

	grid *Grid
}

// Levels returns a factor's level on each path, and its level today.
func (d Date) Levels(ctx context.Context, f sdk.Factor) (levels []float64, today float64, err error) {
	if d.At == nil {
		_, today, err = d.grid.scenarios.Only([]int{0}).Levels(ctx, f)
		return slices.Repeat([]float64{today}, d.grid.Paths+d.grid.Audited), today, err
	}
	levels, today, err = d.At.Levels(ctx, f)
	return append(levels, levels[:min(d.grid.Audited, len(levels))]...), today, err
}

// Exposure returns the sum over some sets of the positive parts of their net values, or with a
// side of −1, of the negative parts.
func Exposure(side float64, sets ...[]float64) []float64 {
	exposure := make([]float64, len(sets[0]))
	for _, net := range sets {
		for i, value := range net {
			exposure[i] += max(side*value, 0)
		}
	}
	return exposure
}

// Dates visits each time in turn without valuing anything, so Net and Discount are not set.
func (g *Grid) Dates(visit func(Date) error) error {
	for _, t := range g.Times {
		if err := visit(g.date(t)); err != nil {
			return err
		}
	}
	return nil
}

func (g *Grid) date(t float64) Date {
	d := Date{Time: t, grid: g}
	if t > 0 {
		d.At = new(g.scenarios.At(g.index(t)))
	}
	return d
}

// Run visits each time in turn.
func (g *Grid) Run(ctx context.Context, visit func(Date) error) error {
	balances := make([][]float64, len(g.Sets))
	held := map[float64][][]float64{} // for the dates to come, as of their last margin call
	for _, t := range append([]float64{0}, g.pathTimes...) {
		d := g.date(t)
		values, err := g.values(ctx, d)
		if err != nil {
			return err
		}
		for _, later := range g.Times {
			if g.Collateral != nil && math.Abs(max(g.callBefore(later), 0)-t) <= 10*sdk.Moment {
				held[later] = g.call(balances, values)
			}
		}
		if !slices.Contains(g.Times, t) {
			continue
		}
		for i, balance := range held[t] {
			if balance != nil {
				floats.Sub(values[i], balance)
			}
		}
		delete(held, t)
		if d.Discount, _, err = d.Levels(ctx, sdk.Discount); err != nil {
			return err
		}
		d.Net = values
		if err := visit(d); err != nil {
			return err
		}
	}
	return nil
}

func (g *Grid) values(ctx context.Context, d Date) (values [][]float64, err error) {
	values = make([][]float64, len(g.Sets))
	for i, s := range g.Sets {
		if d.At == nil {
			values[i] = slices.Repeat([]float64{s.Today}, g.Paths+g.Audited)
		} else if values[i], err = s.values(ctx, *d.At, g.Audited); err != nil {
			return nil, err
		}
	}
	return values, nil
}

// call makes a margin call on every covered set, and returns a copy of the balances.
func (g *Grid) call(balances, values [][]float64) [][]float64 {
	held := make([][]float64, len(balances))
	for i, s := range g.Sets {
		if !g.Collateral.covers(s.Name) {
			continue
		}
		if balances[i] == nil {
			balances[i] = make([]float64, len(values[i]))
		}
		g.Collateral.call(balances[i], values[i])
		held[i] = slices.Clone(balances[i])
	}
	return held
}
