// Package margin is the measure of initial margin along paths.
package margin

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/factor"
	"github.com/krigo-risk/krigo/internal/release"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/plugins/measures/internal/ledger"
	"github.com/krigo-risk/krigo/sdk"
)

// New returns the measure.
func New() sdk.Component {
	return sdk.NewMeasure(sdk.Info{Name: "initial_margin", Version: release.Version, Doc: "Initial margin along paths, and its funding cost."}, measure{})
}

type measure struct {
	Valuation  sdk.Valuation `krigo:"valuation"`
	Scenarios  sdk.Scenarios `krigo:"scenarios" oneof:"paths"`
	Confidence float64       `krigo:"confidence" default:"0.99" check:"above=0.5,max=0.99999"`
	CloseOut   float64       `krigo:"close_out" default:"0.03968253968253968" check:"min=1e-5,below=1" doc:"In years. The default is ten trading days."`
	Method     string        `krigo:"method" oneof:"exact|nested|moments|fitted"`
	InnerPaths int           `krigo:"inner_paths" default:"1000" check:"min=2,max=250000"`

	Surrogate  *sdk.Regressor `krigo:"surrogate" doc:"For the methods moments and fitted."`
	Regressors []string       `krigo:"regressors" default:"[\"value\"]" doc:"Factors, or value: that of the netting set."`
	Law        string         `krigo:"law" default:"normal" oneof:"normal|skewed" doc:"For the method moments."`
	Labels     string         `krigo:"labels" default:"nested" oneof:"exact|nested" doc:"For the method fitted."`
	LabelPaths int            `krigo:"label_paths,optional" check:"min=1,max=67108864" doc:"By default, all training paths get a label."`

	Benchmark      string   `krigo:"benchmark,optional" oneof:"exact|nested"`
	BenchmarkPaths int      `krigo:"benchmark_paths" default:"10000" check:"min=2,max=250000" doc:"The inner paths of a nested benchmark."`
	FundingSpread  *float64 `krigo:"funding_spread" check:"min=-1,max=1" unit:"spread"`
}

func (m measure) regresses() bool { return m.Method == "moments" || m.Method == "fitted" }

func (m measure) Validate() error {
	switch {
	case m.regresses() && m.Surrogate == nil:
		return sdk.Invalid("method", "the method %s needs a surrogate", m.Method)
	case m.regresses() && len(m.Regressors) == 0:
		return sdk.Invalid("regressors", "there must be a regressor")
	case len(m.Regressors) > maxRegressors:
		return sdk.Invalid("regressors", "regressors lists %d, and the limit is %d", len(m.Regressors), maxRegressors)
	case !m.regresses() && m.Surrogate != nil:
		return sdk.Invalid("surrogate", "the method %s uses no surrogate", m.Method)
	case !m.regresses() && !slices.Equal(m.Regressors, []string{"value"}):
		return sdk.Invalid("regressors", "the method %s has no regressors", m.Method)
	case m.LabelPaths > 0 && m.Method != "fitted":
		return sdk.Invalid("label_paths", "only the method fitted has labels")
	case m.Law != "normal" && m.Method != "moments":
		return sdk.Invalid("law", "only the method moments has a law")
	}
	return nil
}

// run is the state of one calculation.
type run struct {
	measure
	report *sdk.Report
	info   sdk.ScenarioInfo
	sets   []ledger.Set

	training    int // the first so many paths; the rest are held out
	floored     int
	approximate bool // an exact margin was not quite that

	// What the benchmark took, which is not the method's cost.
	benchmarkTime         time.Duration
	benchmarkRevaluations float64
}

func (m measure) Compute(ctx context.Context, report *sdk.Report) (out outputs, err error) {
	start, r := time.Now(), &run{measure: m, report: report}
	if r.info, err = m.Scenarios.Info(ctx); err != nil {
		return out, err
	}
	r.training = trainingPaths(r.info.Count)
	if r.training == 0 {
		return out, sdk.Invalid("scenarios", "it needs at least 2 paths")
	}
	if r.sets, err = ledger.Sets(ctx, m.Valuation); err != nil {
		return out, err
	}
	t := newTally(r)
	for date := -1; date < len(r.info.Times); date++ {
		if err := r.visit(ctx, date, t); err != nil {
			return out, err
		}
	}
	out = t.outputs()
	out.Seconds = (time.Since(start) - r.benchmarkTime).Seconds()
	report.Draw(sdk.Chart{
		Title: "Expected initial margin", Kind: sdk.Line, Table: "profile", X: "time", Y: []string{"expected_im", "expected_posted"}, XLabel: "Years", YLabel: "Margin",
	})
	cost, costErr := m.Valuation.Cost(ctx)
	out.Revaluations = cost.Revaluations - r.benchmarkRevaluations
	return out, errors.Join(costErr, r.warn(ctx))
}

// visit finds every netting set's margin at a date, or for −1, today.
func (r *run) visit(ctx context.Context, date int, t *tally) (err error) {
	time, discount := 0.0, []float64{1}
	if date >= 0 {
		time = r.info.Times[date]
		if discount, _, err = r.Scenarios.At(date).Levels(ctx, sdk.Discount); err != nil {
			return err
		}
	}
	findings := make([]finding, len(r.sets))
	for i, set := range r.sets {
		p, err := r.newPeriod(ctx, set, date)
		if err != nil {
			return err
		}
		if findings[i], err = p.find(ctx); err != nil {
			return err
		}
		if err := p.close(ctx); err != nil {
			return err
		}
	}
	t.add(time, discount, findings)
	return nil
}

// margins are those on some paths: what we receive covers a rise in value, and what we post a fall.
type margins struct{ received, posted []float64 }

func (m *margins) add(rise, fall float64) {
	m.received, m.posted = append(m.received, max(rise, 0)), append(m.posted, max(-fall, 0))
}

// finding is one netting set at one date.
type finding struct {
	margins
	changes     []float64 // one simulated on each path; nil today
	benchmark   margins   // on the held-out paths
	changeError *float64
}

// todayTail is how many simulated changes lie beyond a margin today, which then errs by about 1%.
const todayTail = 200

func (p *period) find(ctx context.Context) (f finding, err error) {
	if p.date < 0 { // there is one state, so nothing to regress on
		method := "nested"
		if p.Method == "exact" || p.Method == "fitted" && p.Labels == "exact" {
			method = "exact"
		}
		f.margins, err = p.directly(ctx, method, []int{0}, min(max(p.InnerPaths, int(todayTail/(1-p.Confidence))), pathsAtOnce))
		return f, err
	}
	if f.changes, f.changeError, err = p.simulate(ctx); err != nil {
		return f, err
	}
	all := ledger.First(p.info.Count)
	switch p.Method {
	case "moments":
		f.margins, err = p.byMoments(ctx, f.changes)
	case "fitted":
		f.margins, err = p.byLabels(ctx)
	default:
		f.margins, err = p.directly(ctx, p.Method, all, p.InnerPaths)
	}
	if err == nil && p.Benchmark != "" {
		f.benchmark, err = p.benchmark(ctx, all[p.training:])
	}
	return f, err
}

// benchmark finds margins by full repricing, and notes what that costs.
func (p *period) benchmark(ctx context.Context, rows []int) (margins, error) {
	start := time.Now()
	before, err := p.Valuation.Cost(ctx)
	if err != nil {
		return margins{}, err
	}
	p.stream, p.inFull = (p.date+1)*dateStream+benchmarkStream, true
	m, err := p.directly(ctx, p.Benchmark, rows, p.BenchmarkPaths)
	if err != nil {
		return m, err
	}
	after, err := p.Valuation.Cost(ctx)
	p.benchmarkTime, p.benchmarkRevaluations = p.benchmarkTime+time.Since(start), p.benchmarkRevaluations+after.Revaluations-before.Revaluations
	return m, err
}

func (r *run) warn(ctx context.Context) error {
	if r.approximate {
		r.report.Warn("a payment falls inside a close-out period, where the exact margin takes the factor's likeliest course, and so is approximate")
	}
	if nests := r.Method == "nested" || r.Method == "fitted" && r.Labels == "nested"; nests && float64(r.InnerPaths+1)*(1-r.Confidence) < 1 {
		r.report.Warn("%d inner paths are too few for a confidence of %g, and understate the margin", r.InnerPaths, r.Confidence)
	}
	book, err := r.Valuation.Info(ctx)
	if end := r.info.Times[len(r.info.Times)-1]; r.FundingSpread != nil && book.LastTime > end+factor.Moment {
		r.report.Warn("the paths end at %.4g years and the trades at %.4g, so MVA leaves out the time between", end, book.LastTime)
	}
	return err
}

func meanSquareGap(a, b []float64) float64 {
	return math.Pow(stats.RMS(floats.SubTo(make([]float64, len(a)), a, b)), 2)
}
