package ledger

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/suggest"
	"github.com/krigo-risk/krigo/sdk"
	"github.com/krigo-risk/krigo/sdk/netting"
)

// Collateral is a two-way margin agreement in the base currency.
type Collateral struct {
	Threshold        float64  `krigo:"threshold" default:"0" check:"min=0" doc:"The value that either side leaves unsecured."`
	MinimumTransfer  float64  `krigo:"minimum_transfer" default:"0" check:"min=0"`
	MarginPeriodDays float64  `krigo:"margin_period_days" default:"10" check:"min=0,max=252" doc:"Trading days from the last margin call to the close-out."`
	NettingSets      []string `krigo:"netting_sets,optional" doc:"Those that it covers. By default, all."`
}

func (c *Collateral) covers(set string) bool {
	return c != nil && (c.NettingSets == nil || netting.Index(c.NettingSets, set) >= 0)
}

// call brings the balances in line with some values, where that is worth a transfer.
func (c *Collateral) call(balances, values []float64) {
	for i, value := range values {
		if due := max(value-c.Threshold, 0) + min(value+c.Threshold, 0); math.Abs(due-balances[i]) >= c.MinimumTransfer {
			balances[i] = due
		}
	}
}

// Walk is the dates at which exposures are wanted, and the paths that lead through them.
type Walk struct {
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
	grid      []float64 // their times, which include those of margin calls
}

// New returns the walk of a portfolio. A margin period needs values before each date, so the
// paths are then drawn again with those dates too.
func New(ctx context.Context, v sdk.Valuation, scenarios sdk.Scenarios, collateral *Collateral) (w *Walk, err error) {
	w = &Walk{Collateral: collateral, scenarios: scenarios}
	if w.Info, err = scenarios.Info(ctx); err != nil {
		return nil, err
	}
	if w.Info.Count < 2 {
		return nil, sdk.Invalid("scenarios", "it needs at least 2 paths")
	}
	if w.Sets, err = Sets(ctx, v); err != nil {
		return nil, err
	}
	book, err := v.Info(ctx)
	if err != nil {
		return nil, err
	}
	w.LastTime = book.LastTime
	w.Times, w.grid, w.Paths = append([]float64{0}, w.Info.Times...), w.Info.Times, w.Info.Count
	if collateral == nil {
		return w, nil
	}
	var names []string
	for _, s := range w.Sets {
		if s.Name != "" {
			names = append(names, s.Name)
		}
	}
	for _, name := range collateral.NettingSets {
		if netting.Index(names, name) < 0 {
			return nil, sdk.Invalid("collateral", "no trade is in the netting set %q.%s", name, suggest.Hint(name, names))
		}
	}
	for _, t := range w.Info.Times {
		if call := w.callBefore(t); call > 10*sdk.Moment && w.index(call) < 0 {
			w.grid = slices.Sorted(slices.Values(append(slices.Clone(w.grid), call)))
		}
	}
	if len(w.grid) > len(w.Info.Times) {
		w.scenarios, err = scenarios.Retime(ctx, w.grid)
	}
	return w, err
}

// CheckDates warns if many trades end between two dates that are far apart for their lives.
func (w *Walk) CheckDates(report *sdk.Report) {
	trades, coarse := 0, 0
	for _, s := range w.Sets {
		for _, p := range s.Positions {
			if trades++; len(p.Payments) == 0 {
				continue
			}
			end := slices.Max(p.Payments)
			if next, _ := slices.BinarySearch(w.Times, end-sdk.Moment); next > 0 && next < len(w.Times) && w.Times[next]-w.Times[next-1] > end/5 {
				// Exposure is taken to run off over the interval that follows the last date with any.
				if w.Times[next]-end > sdk.Moment || next+1 < len(w.Times) {
					coarse++
				}
			}
		}
	}
	if coarse*10 >= trades {
		report.Warn("%d of %d trades end where the paths' dates are over a fifth of their life apart, which biases averages over time. Add dates.", coarse, trades)
	}
}

func (w *Walk) callBefore(t float64) float64 { return t - w.Collateral.MarginPeriodDays/252 }

// index returns the date of the paths at a time, or -1.
func (w *Walk) index(t float64) int {
	return slices.IndexFunc(w.grid, func(other float64) bool { return math.Abs(other-t) <= 10*sdk.Moment })
}

// Date is one time of a walk.
type Date struct {
	Time     float64
	At       *sdk.Scenarios // nil today
	Discount []float64
	Net      [][]float64 // each set's value less its collateral

	walk *Walk
}

// Levels returns a factor's level on each path, and its level today.
func (d Date) Levels(ctx context.Context, f sdk.Factor) (levels []float64, today float64, err error) {
	if d.At == nil {
		_, today, err = d.walk.scenarios.Only([]int{0}).Levels(ctx, f)
		return slices.Repeat([]float64{today}, d.walk.Paths+d.walk.Audited), today, err
	}
	levels, today, err = d.At.Levels(ctx, f)
	return append(levels, levels[:min(d.walk.Audited, len(levels))]...), today, err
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
func (w *Walk) Dates(visit func(Date) error) error {
	for _, t := range w.Times {
		if err := visit(w.date(t)); err != nil {
			return err
		}
	}
	return nil
}

func (w *Walk) date(t float64) Date {
	d := Date{Time: t, walk: w}
	if t > 0 {
		d.At = new(w.scenarios.At(w.index(t)))
	}
	return d
}

// Run visits each time in turn.
func (w *Walk) Run(ctx context.Context, visit func(Date) error) error {
	balances := make([][]float64, len(w.Sets))
	held := map[float64][][]float64{} // for the dates to come, as of their last margin call
	for _, t := range append([]float64{0}, w.grid...) {
		d := w.date(t)
		values, err := w.values(ctx, d)
		if err != nil {
			return err
		}
		for _, later := range w.Times {
			if w.Collateral != nil && math.Abs(max(w.callBefore(later), 0)-t) <= 10*sdk.Moment {
				held[later] = w.call(balances, values)
			}
		}
		if !slices.Contains(w.Times, t) {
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

func (w *Walk) values(ctx context.Context, d Date) (values [][]float64, err error) {
	values = make([][]float64, len(w.Sets))
	for i, s := range w.Sets {
		if d.At == nil {
			values[i] = slices.Repeat([]float64{s.Today}, w.Paths+w.Audited)
		} else if values[i], err = s.values(ctx, *d.At, w.Audited); err != nil {
			return nil, err
		}
	}
	return values, nil
}

// call makes a margin call on every covered set, and returns a copy of the balances.
func (w *Walk) call(balances, values [][]float64) [][]float64 {
	held := make([][]float64, len(balances))
	for i, s := range w.Sets {
		if !w.Collateral.covers(s.Name) {
			continue
		}
		if balances[i] == nil {
			balances[i] = make([]float64, len(values[i]))
		}
		w.Collateral.call(balances[i], values[i])
		held[i] = slices.Clone(balances[i])
	}
	return held
}
