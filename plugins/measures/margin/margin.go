// Package margin is the measure of initial margin (IM) along paths, and of its funding cost, the
// margin valuation adjustment (MVA). The margin is a quantile of a netting set's change in value over
// the close-out period, also called the margin period of risk.
//
// The regression methods follow Dong, Efficient Methods for Dynamical Initial Margin Modelling (2021).
package margin

import (
	"context"
	"slices"
	"time"

	"github.com/krigo-risk/krigo/internal/release"
	"github.com/krigo-risk/krigo/plugins/measures/internal/nettingset"
	"github.com/krigo-risk/krigo/sdk"
)

// New returns the measure.
func New() sdk.Component {
	info := sdk.Info{
		Name:    "initial_margin",
		Version: release.Version,
		Doc:     "Initial margin along paths, and its funding cost.",
	}
	return sdk.NewMeasure(info, measure{})
}

type measure struct {
	Valuation  sdk.Valuation `krigo:"valuation"`
	Scenarios  sdk.Scenarios `krigo:"scenarios" oneof:"paths"`
	Confidence float64       `krigo:"confidence" default:"0.99" check:"above=0.5,max=0.99999"`
	CloseOut   float64       `krigo:"close_out" default:"0.03968253968253968" check:"min=1e-5,below=1" doc:"In years. The default is ten trading days."`
	Method     string        `krigo:"method" oneof:"exact|nested|moments|fitted"`
	InnerPaths int           `krigo:"inner_paths" default:"1000" check:"min=2,max=250000"`

	Surrogate    *sdk.Regressor `krigo:"surrogate" doc:"For the methods moments and fitted."`
	Regressors   []string       `krigo:"regressors" default:"[\"value\"]" doc:"Factors, or value: that of the netting set."`
	Distribution string         `krigo:"law" default:"normal" oneof:"normal|skewed" doc:"For the method moments."`
	Labels       string         `krigo:"labels" default:"nested" oneof:"exact|nested" doc:"For the method fitted."`
	LabelPaths   int            `krigo:"label_paths,optional" check:"min=1,max=67108864" doc:"By default, all training paths get a label."`

	Benchmark      string   `krigo:"benchmark,optional" oneof:"exact|nested"`
	BenchmarkPaths int      `krigo:"benchmark_paths" default:"10000" check:"min=2,max=250000" doc:"The inner paths of a nested benchmark."`
	FundingSpread  *float64 `krigo:"funding_spread" check:"min=-1,max=1" unit:"spread"`
}

func (m measure) regresses() bool { return m.Method == "moments" || m.Method == "fitted" }

// usesDirectly reports whether its margins, or the labels that it regresses, are found by a method.
func (m measure) usesDirectly(method string) bool {
	return m.Method == method || m.Method == "fitted" && m.Labels == method
}

func (m measure) Validate() error {
	switch {
	case m.regresses() && m.Surrogate == nil:
		return sdk.Invalid("method", "the method %s needs a surrogate", m.Method)
	case m.regresses() && len(m.Regressors) == 0:
		return sdk.Invalid("regressors", "there must be a regressor")
	case len(m.Regressors) > maxRegressors:
		return sdk.Invalid("regressors", "regressors lists %d, and the limit is %d",
			len(m.Regressors), maxRegressors)
	case !m.regresses() && m.Surrogate != nil:
		return sdk.Invalid("surrogate", "the method %s uses no surrogate", m.Method)
	case !m.regresses() && !slices.Equal(m.Regressors, []string{"value"}):
		return sdk.Invalid("regressors", "the method %s has no regressors", m.Method)
	case m.LabelPaths > 0 && m.Method != "fitted":
		return sdk.Invalid("label_paths", "only the method fitted has labels")
	case m.Distribution != "normal" && m.Method != "moments":
		return sdk.Invalid("law", "only the method moments has a law")
	}
	return nil
}

// today stands for a date where the index of one is expected.
const today = -1

// run is the state of one calculation.
type run struct {
	settings measure
	paths    sdk.ScenarioInfo // the outer ones
	sets     []nettingset.Set

	training    int  // the first so many paths; the rest are held out
	floored     int  // fitted variances that were negative
	approximate bool // an exact margin was not quite that

	// What the benchmark took, which is not the method's cost.
	benchmarkTime         time.Duration
	benchmarkRevaluations float64
}

func (m measure) newRun(ctx context.Context) (*run, error) {
	paths, err := m.Scenarios.Info(ctx)
	if err != nil {
		return nil, err
	}
	training := trainingPaths(paths.Count)
	if training == 0 {
		return nil, sdk.Invalid("scenarios", "it needs at least 2 paths")
	}
	sets, err := nettingset.Sets(ctx, m.Valuation)
	if err != nil {
		return nil, err
	}
	return &run{settings: m, paths: paths, sets: sets, training: training}, nil
}

func (m measure) Compute(ctx context.Context, report *sdk.Report) (outputs, error) {
	start := time.Now()
	r, err := m.newRun(ctx)
	if err != nil {
		return outputs{}, err
	}
	summary := newSummary(r)
	for date := today; date < len(r.paths.Times); date++ {
		if err := r.visit(ctx, date, summary); err != nil {
			return outputs{}, err
		}
	}
	out := summary.outputs()
	out.Seconds = (time.Since(start) - r.benchmarkTime).Seconds()
	cost, err := m.Valuation.Cost(ctx)
	if err != nil {
		return outputs{}, err
	}
	out.Revaluations = cost.Revaluations - r.benchmarkRevaluations

	report.Draw(sdk.Chart{
		Title:  "Expected initial margin",
		Kind:   sdk.Line,
		Table:  "profile",
		X:      "time",
		Y:      []string{"expected_im", "expected_posted"},
		XLabel: "Years",
		YLabel: "Margin",
	})
	return out, r.warn(ctx, report)
}

// visit adds every netting set's margin at a date to the summary.
func (r *run) visit(ctx context.Context, date int, summary *summary) (err error) {
	years, discounts := 0.0, []float64{1}
	if date != today {
		years = r.paths.Times[date]
		discounts, _, err = r.settings.Scenarios.At(date).Levels(ctx, sdk.Discount)
		if err != nil {
			return err
		}
	}
	estimates := make([]estimate, len(r.sets))
	for i, set := range r.sets {
		p, err := r.newPeriod(ctx, set, date)
		if err != nil {
			return err
		}
		estimates[i], err = p.estimate(ctx)
		if err != nil {
			return err
		}
		if err := p.close(ctx); err != nil {
			return err
		}
	}
	summary.add(years, discounts, estimates)
	return nil
}

// margins are those on some paths: what we receive covers a rise in value, and what we post a fall.
type margins struct{ received, posted []float64 }

// add takes the upper and the lower quantile of the change in value on one more path.
func (m *margins) add(upper, lower float64) {
	m.received = append(m.received, max(upper, 0))
	m.posted = append(m.posted, max(-lower, 0))
}

// estimate is the margin of one netting set at one date, and what it is scored against.
type estimate struct {
	margins     margins
	changes     []float64 // one simulated on each path; nil today
	benchmark   margins   // on the held-out paths
	changeError *float64  // under a proxy, the root mean square error of the changes
}

func (p *period) estimate(ctx context.Context) (e estimate, err error) {
	if p.date == today {
		e.margins, err = p.marginsToday(ctx)
		return e, err
	}
	e.changes, err = p.simulate(ctx)
	if err != nil {
		return e, err
	}
	e.changeError, err = p.audit(ctx, e.changes)
	if err != nil {
		return e, err
	}

	all := nettingset.First(p.run.paths.Count)
	switch p.settings.Method {
	case "moments":
		e.margins, err = p.byMoments(ctx, e.changes)
	case "fitted":
		e.margins, err = p.byLabels(ctx)
	default:
		e.margins, err = p.directly(ctx, p.settings.Method, all, p.settings.InnerPaths)
	}
	if err != nil || p.settings.Benchmark == "" {
		return e, err
	}
	e.benchmark, err = p.benchmark(ctx, all[p.run.training:])
	return e, err
}

// marginsToday uses no regression, since there is only one state.
func (p *period) marginsToday(ctx context.Context) (margins, error) {
	const tail = 200 // simulated changes beyond the margin, which then errs by about 1%
	onePath := []int{0}
	if p.settings.usesDirectly("exact") {
		return p.exactly(ctx, onePath)
	}
	inner := max(p.settings.InnerPaths, int(tail/(1-p.settings.Confidence)))
	inner = min(inner, pathsAtOnce)
	if slices.ContainsFunc(p.run.paths.Factors, sdk.Factor.IsHidden) {
		return p.pooled(ctx, inner)
	}
	return p.nested(ctx, onePath, inner)
}

// benchmark finds margins by full repricing, and notes what that costs.
func (p *period) benchmark(ctx context.Context, rows []int) (margins, error) {
	start := time.Now()
	before, err := p.settings.Valuation.Cost(ctx)
	if err != nil {
		return margins{}, err
	}
	p.stream = firstStream(p.date) + benchmarkStream
	p.benchmarking = true
	m, err := p.directly(ctx, p.settings.Benchmark, rows, p.settings.BenchmarkPaths)
	if err != nil {
		return margins{}, err
	}
	after, err := p.settings.Valuation.Cost(ctx)
	if err != nil {
		return margins{}, err
	}
	p.run.benchmarkTime += time.Since(start)
	p.run.benchmarkRevaluations = p.run.benchmarkRevaluations + after.Revaluations - before.Revaluations
	return m, nil
}

func (r *run) warn(ctx context.Context, report *sdk.Report) error {
	m := r.settings
	if r.approximate {
		report.Warn("a payment falls inside a close-out period, where the exact margin takes the factor's " +
			"likeliest course, and so is approximate")
	}
	inTail := float64(m.InnerPaths+1) * (1 - m.Confidence)
	if m.usesDirectly("nested") && inTail < 1 {
		report.Warn("%d inner paths are too few for a confidence of %g, and understate the margin",
			m.InnerPaths, m.Confidence)
	}
	book, err := m.Valuation.Info(ctx)
	if err != nil {
		return err
	}
	end := r.paths.Times[len(r.paths.Times)-1]
	if m.FundingSpread != nil && book.LastTime > end+sdk.Moment {
		report.Warn("the paths end at %.4g years and the trades at %.4g, so MVA leaves out the time between",
			end, book.LastTime)
	}
	return nil
}
