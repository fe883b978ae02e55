// Package compression is the measure that replaces a large book by a few short options, after Dhandapani
// and Jain, Neural Networks for Portfolio-Level Risk Management (2024).
//
// For each period, it fits the payoff of options that expire at its end to the book's value then. If the
// two agree at every spot, they also agree earlier in the period, so the options are a static hedge.
package compression

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/rlnn"

	"github.com/krigo-risk/krigo/internal/release"
	"github.com/krigo-risk/krigo/sdk"
)

// New returns the measure.
func New() sdk.Component {
	info := sdk.Info{Name: "compression", Version: release.Version, Doc: "A small static hedge for each period."}
	return sdk.NewMeasure(info, measure{})
}

type measure struct {
	Valuation  sdk.Valuation            `krigo:"valuation"`
	Scenarios  sdk.Scenarios            `krigo:"scenarios" oneof:"paths" doc:"Their dates end the periods."`
	Surrogate  sdk.Regressor            `krigo:"surrogate" oneof:"legs" doc:"One that is made of options, such as rlnn."`
	RealWorld  map[string]sdk.Scenarios `krigo:"real_world,optional" oneof:"paths" doc:"More paths to test on, with the same dates."`
	Confidence float64                  `krigo:"confidence" default:"0.99" check:"above=0,below=1" doc:"Of PFE."`
	TestPaths  int                      `krigo:"test_paths,optional" check:"min=2,max=67108864" doc:"The fresh ones. By default, as many as the scenarios have."`
	rounding
}

// ValidateSizes implements sdk.SizeValidator. The test paths have the limits that the host puts
// on simulated scenarios.
func (m measure) ValidateSizes(sizes sdk.Sizes) error {
	const maxLevels, maxStates = 1 << 28, 100_000_000_000
	paths := sizes.Of(m.Scenarios)
	limit := min(maxLevels/max(paths.Factors, 1), maxStates/max(paths.Dates, 1))
	if m.TestPaths > limit {
		return sdk.Invalid("test_paths", "test_paths is %d, and with %d moving factors and %d dates the limit is %d",
			m.TestPaths, paths.Factors, paths.Dates, limit)
	}
	return nil
}

type outputs struct {
	Target       float64 `krigo:"target_value,headline" unit:"money" doc:"Today's, of the trades that were compressed."`
	Compressed   int     `krigo:"compressed" doc:"The number of those."`
	Note         string  `krigo:"note"`
	Revaluations float64 `krigo:"revaluations"`

	Horizons    []horizon        `krigo:"horizons,table"`
	RealWorld   []namedHorizon   `krigo:"real_world,table,optional"`
	FirstPeriod []trade          `krigo:"first_period,table"`
	Today       []sensitivities  `krigo:"greeks,table,optional"`
	LeftAlone   []leftAlone      `krigo:"left_alone,table,optional"`
	Periods     []scheduledTrade `krigo:"periods,table,detail"`
	Profiles    []sensitivities  `krigo:"greek_profiles,table,optional,detail"`
	Payoff      []payoff         `krigo:"payoff,table,detail" doc:"Of the first target, at the end of the first period."`
	Epochs      []epoch          `krigo:"epochs,table,optional,detail"`
}

type trade struct {
	ID         string  `krigo:"id"`
	Type       string  `krigo:"type"`
	Underlying string  `krigo:"underlying"`
	Option     string  `krigo:"option"`
	Strike     float64 `krigo:"strike"`
	Maturity   float64 `krigo:"maturity"`
	Quantity   float64 `krigo:"quantity"`
	NettingSet *string `krigo:"netting_set"`
}

type scheduledTrade struct {
	Start float64 `krigo:"start"`
	trade
}

type leftAlone struct {
	ID     string `krigo:"id"`
	Type   string `krigo:"type"`
	Reason string `krigo:"reason"`
}

type payoff struct {
	Spot   float64 `krigo:"spot"`
	Target float64 `krigo:"target" unit:"money"`
	Hedge  float64 `krigo:"small_book" unit:"money"`
}

type epoch struct {
	Fit   string  `krigo:"fit"`
	Epoch int     `krigo:"epoch"`
	RMSE  float64 `krigo:"rmse" unit:"money" doc:"On the training paths."`
}

// target is the trades of one netting set on one underlying, and their hedge for each period.
type target struct {
	set        string
	underlying sdk.Equity
	positions  []int         // indices in the whole book
	valuation  sdk.Valuation // of those alone
	hedges     [][]sdk.Leg   // by period
}

func (m measure) Compute(ctx context.Context, report *sdk.Report) (out outputs, err error) {
	info, err := m.Scenarios.Info(ctx)
	if err != nil {
		return out, err
	}
	targets, err := m.targets(ctx, info.Times, &out, report)
	if err != nil {
		return out, err
	}
	var tasks []task
	for date, time := range info.Times {
		for _, t := range targets {
			tasks = append(tasks, task{target: t, date: date, time: time})
		}
	}
	const batchSize = 8 // tasks whose paths are held at once
	for batch := range slices.Chunk(tasks, batchSize) {
		if err := m.replicate(ctx, batch, &out); err != nil {
			return out, err
		}
	}
	out.list(targets, info.Times)
	if err := m.test(ctx, targets, info, &out); err != nil {
		return out, err
	}

	for _, s := range out.Today {
		// The tolerance is 1% of the value and of what a move of 10% in the spot does to it.
		tolerance := (math.Abs(s.TargetValue) + math.Abs(s.TargetDelta)*s.Spot/10) / 100
		if math.Abs(s.Value-s.TargetValue) > tolerance {
			report.Warn("on %s the small book is worth %.6g today, and the target %.6g. "+
				"Look for early exercise or payments inside the first period, or for coarse rounding.",
				s.Underlying, s.Value, s.TargetValue)
		}
	}
	out.Note = fmt.Sprintf("The small book expires at %.4g years and must then be rolled. "+
		"It does not match the vega of longer trades.", info.Times[0])
	drawCharts(report, targets[0], info.Times[0])
	cost, err := m.Valuation.Cost(ctx)
	out.Revaluations = cost.Revaluations
	return out, err
}

// drawCharts takes the target and the time that the table of payoffs is of.
func drawCharts(report *sdk.Report, t *target, years float64) {
	report.Draw(sdk.Chart{
		Title: "The small book's payoff and the target's value, on " + t.name(), Kind: sdk.Line, Table: "payoff",
		X: "spot", Y: []string{"small_book"}, Dots: []string{"target"},
		XLabel: fmt.Sprintf("Spot in %.4g years", years), YLabel: "Value",
	})
	report.Draw(sdk.Chart{
		Title: "Exposure of both books", Kind: sdk.Line, Table: "horizons",
		X: "time", Y: []string{"target_ee", "ee", "target_pfe", "pfe"}, XLabel: "Years", YLabel: "Exposure",
	})
	report.Draw(sdk.Chart{
		Title: "Training", Kind: sdk.Line, Table: "epochs", Series: "fit", LogY: true,
		X: "epoch", Y: []string{"rmse"}, XLabel: "Epoch", YLabel: "RMSE",
	})
}

// targets groups the trades that depend on one equity, and lists the others.
func (m measure) targets(ctx context.Context, times []float64, out *outputs, report *sdk.Report) ([]*target, error) {
	positions, err := m.Valuation.Positions(ctx)
	if err != nil {
		return nil, err
	}
	groups := map[[2]string]*target{} // by netting set and underlying
	between := 0                      // trades that pay inside a period
	for i, p := range positions {
		underlying, reason := underlyingOf(p)
		if reason != "" {
			out.LeftAlone = append(out.LeftAlone, leftAlone{p.ID, p.Product, reason})
			continue
		}
		key := [2]string{p.NettingSet, string(underlying)}
		if groups[key] == nil {
			groups[key] = &target{set: p.NettingSet, underlying: underlying}
		}
		groups[key].positions = append(groups[key].positions, i)
		out.Compressed++
		out.Target += p.Quantity * p.Price
		if slices.ContainsFunc(p.Payments, func(at float64) bool { return fallsBetween(at, times) }) {
			between++
		}
	}
	if len(groups) == 0 {
		return nil, sdk.Invalid("valuation", "no trade of %s depends on a single equity", m.Valuation.Name())
	}
	if between > 0 {
		report.Warn("%d trades pay inside a period, and the small books leave those payments out. "+
			"Add their dates to the paths.", between)
	}
	targets := slices.SortedFunc(maps.Values(groups), func(a, b *target) int {
		return cmp.Or(cmp.Compare(a.set, b.set), cmp.Compare(a.underlying, b.underlying))
	})
	for _, t := range targets {
		t.valuation, err = m.Valuation.Subset(ctx, t.positions)
		if err != nil {
			return nil, err
		}
	}
	return targets, nil
}

// fallsBetween reports whether a time is before the last of some times, and is none of them.
func fallsBetween(at float64, times []float64) bool {
	next, _ := slices.BinarySearch(times, at-sdk.Moment)
	return next < len(times) && math.Abs(times[next]-at) > sdk.Moment
}

// underlyingOf returns the one equity that a position depends on, or else why it cannot be compressed.
func underlyingOf(p sdk.Position) (underlying sdk.Equity, whyNot string) {
	for _, f := range p.Factors {
		switch {
		case f.Currency() != "":
			return "", "it depends on the rates of " + string(f.Currency())
		case f.IsSpot() && underlying != "":
			return "", "it has several underlyings"
		case f.IsSpot():
			underlying = f.Equity()
		}
	}
	if underlying == "" {
		return "", "it depends on no equity"
	}
	return underlying, ""
}

// task is a target, and the date that ends a period.
type task struct {
	target *target
	date   int
	time   float64
}

// replicate learns some hedges, side by side.
func (m measure) replicate(ctx context.Context, tasks []task, out *outputs) error {
	var spots, values []float64
	var folds []sdk.Fold
	for _, t := range tasks {
		levels, _, err := m.Scenarios.At(t.date).Levels(ctx, t.target.underlying.Spot())
		if err != nil {
			return err
		}
		worth, err := t.target.valuation.Values(ctx, m.Scenarios.At(t.date))
		if err != nil {
			return err
		}
		folds = append(folds, sdk.Fold{From: len(spots), To: len(spots) + len(levels), At: sdk.Points{levels[:1]}})
		spots = append(spots, levels...)
		values = append(values, worth.Values...)
	}
	fits, err := m.Surrogate.FitFolds(ctx, sdk.Training{Inputs: sdk.Points{spots}, Values: values}, folds)
	for i, fit := range fits {
		t := tasks[i].target
		name := fmt.Sprintf("%s at %.4g", t.name(), tasks[i].time)
		for n, rmse := range fit.Replica.EpochErrors {
			out.Epochs = append(out.Epochs, epoch{Fit: name, Epoch: n, RMSE: rmse})
		}
		ownSpots := spots[folds[i].From:folds[i].To]
		ownValues := values[folds[i].From:folds[i].To]
		legs, err := m.round(fit.Replica.Legs, t.underlying, ownSpots, ownValues)
		if err != nil {
			return err
		}
		t.hedges = append(t.hedges, legs)
		if out.Payoff == nil {
			out.Payoff = payoffs(legs, ownSpots, ownValues)
		}
	}
	return err
}

// payoffs returns both books on the paths nearest to evenly spaced spots.
func payoffs(legs []sdk.Leg, spots, values []float64) (rows []payoff) {
	for _, spot := range floats.Span(make([]float64, 50), slices.Min(spots), slices.Max(spots)) {
		i := floats.NearestIdx(spots, spot)
		rows = append(rows, payoff{Spot: spots[i], Target: values[i], Hedge: rlnn.Payoff(legs, spots[i])})
	}
	return slices.Compact(rows)
}

func (t *target) name() string {
	if t.set == "" {
		return string(t.underlying)
	}
	return t.set + " " + string(t.underlying)
}

func (t *target) nettingSet() *string {
	if t.set == "" {
		return nil
	}
	return &t.set
}

// list writes the hedges as trades.
func (out *outputs) list(targets []*target, times []float64) {
	out.FirstPeriod, out.Periods = []trade{}, []scheduledTrade{}
	for date, start := range append([]float64{0}, times[:len(times)-1]...) {
		for _, t := range targets {
			for i, leg := range t.hedges[date] {
				row := trade{
					ID:         fmt.Sprintf("%s %d.%d", t.name(), date+1, i+1),
					Type:       "european",
					Underlying: string(t.underlying),
					Option:     "put",
					Strike:     leg.Strike,
					Maturity:   times[date],
					Quantity:   leg.Quantity,
					NettingSet: t.nettingSet(),
				}
				if leg.Call {
					row.Option = "call"
				}
				out.Periods = append(out.Periods, scheduledTrade{start, row})
				if date == 0 {
					out.FirstPeriod = append(out.FirstPeriod, row)
				}
			}
		}
	}
}
