// Package compare is the measure that holds valuations against a reference.
package compare

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/release"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/internal/tail"
	"github.com/krigo-risk/krigo/sdk"
)

// New returns the measure.
func New() sdk.Component {
	info := sdk.Info{
		Name:    "compare",
		Version: release.Version,
		Doc:     "The accuracy and the cost of valuations, against a reference.",
	}
	return sdk.NewMeasure(info, measure{})
}

type measure struct {
	Reference     sdk.Valuation   `krigo:"reference" doc:"Repriced in full, even if it has a proxy."`
	Candidates    []sdk.Valuation `krigo:"candidates"`
	Scenarios     sdk.Scenarios   `krigo:"scenarios" oneof:"shocks"`
	VaRConfidence float64         `krigo:"var_confidence" default:"0.99" check:"above=0,below=1"`
	ESConfidence  float64         `krigo:"es_confidence" default:"0.975" check:"above=0,below=1"`
}

func (m measure) Validate() error {
	if len(m.Candidates) == 0 {
		return sdk.Invalid("candidates", "there are no candidates")
	}
	for i, c := range m.Candidates {
		if slices.Contains(m.Candidates[:i], c) {
			return sdk.Invalid("candidates", "candidates lists %s twice", c.Name())
		}
	}
	return nil
}

type outputs struct {
	Base       float64     `krigo:"base" unit:"money" doc:"The reference's value today."`
	VaR        float64     `krigo:"var,headline" unit:"money" doc:"The reference's."`
	ES         float64     `krigo:"es,headline" unit:"money" doc:"The reference's."`
	Seconds    float64     `krigo:"seconds" unit:"seconds" doc:"The reference's."`
	Candidates []candidate `krigo:"candidates,table"`
	Quantiles  []quantile  `krigo:"lower_tail,table,detail"`
}

// candidate lacks a ratio whose denominator is 0.
type candidate struct {
	Name      string   `krigo:"name"`
	Surrogate *string  `krigo:"surrogate"`
	Points    *float64 `krigo:"points"`

	MAPE       *float64 `krigo:"mape,headline" unit:"share" doc:"The mean absolute error over today's value."`
	MAE        float64  `krigo:"mae" unit:"money"`
	WorstError float64  `krigo:"worst_error" unit:"money"`
	Coverage   *float64 `krigo:"coverage" unit:"share" doc:"Of the reference's values by the 95% band."`

	VaRError   *float64 `krigo:"var_error" unit:"share" doc:"Over the reference's VaR; negative if it understates."`
	VaRErrorBP *float64 `krigo:"var_error_bp" doc:"In basis points of today's value."`
	ESError    *float64 `krigo:"es_error" unit:"share"`
	ESErrorBP  *float64 `krigo:"es_error_bp"`

	Spearman float64 `krigo:"spearman"`
	KS       float64 `krigo:"ks"`
	Zone     string  `krigo:"pla_zone" doc:"Of FRTB's P&L attribution test."`

	Revaluations      float64 `krigo:"revaluations"`
	Seconds           float64 `krigo:"seconds" unit:"seconds"`
	PricingSeconds    float64 `krigo:"pricing_seconds" unit:"seconds"`
	FittingSeconds    float64 `krigo:"fitting_seconds" unit:"seconds"`
	PredictingSeconds float64 `krigo:"predicting_seconds" unit:"seconds"`
}

type quantile struct {
	Name      string  `krigo:"name"`
	Level     float64 `krigo:"level" unit:"share"`
	Reference float64 `krigo:"reference" unit:"money"`
	Candidate float64 `krigo:"candidate" unit:"money"`
}

// outcome is a valuation's values, and its losses from its own value today.
type outcome struct {
	base           float64
	values, losses []float64
	sorted         tail.Losses
}

func newOutcome(ctx context.Context, v sdk.Valuation, values []float64) (outcome, error) {
	base, err := v.Today(ctx)
	if err != nil {
		return outcome{}, err
	}
	losses := floats.ScaleTo(make([]float64, len(values)), -1, values)
	floats.AddConst(base, losses)
	return outcome{base: base, values: values, losses: losses, sorted: tail.Sort(losses)}, nil
}

func (m measure) Compute(ctx context.Context, report *sdk.Report) (out outputs, err error) {
	exact, err := m.Reference.Reprice(ctx, m.Scenarios)
	if err != nil {
		return out, err
	}
	reference, err := newOutcome(ctx, m.Reference, exact)
	if err != nil {
		return out, err
	}
	cost, err := m.Reference.Cost(ctx)
	if err != nil {
		return out, err
	}
	out = outputs{
		Base:    reference.base,
		VaR:     reference.sorted.VaR(m.VaRConfidence),
		ES:      reference.sorted.ES(m.ESConfidence),
		Seconds: cost.Pricing.Seconds(),
	}
	for _, v := range m.Candidates {
		c, o, err := m.assess(ctx, v, reference)
		if err != nil {
			return out, err
		}
		out.Candidates = append(out.Candidates, c)
		out.Quantiles = append(out.Quantiles, lowerTail(c.Name, reference, o)...)
	}
	report.Draw(sdk.Chart{
		Title: "Quantiles of value in the lower tail", Kind: sdk.Scatter, Table: "lower_tail", Series: "name",
		X: "reference", Y: []string{"candidate"}, XLabel: "Reference's value", YLabel: "Candidate's value",
	})
	report.Draw(sdk.Chart{
		Title: "Error against training points", Kind: sdk.Line, Table: "candidates", Series: "surrogate", LogY: true,
		X: "points", Y: []string{"mae"}, XLabel: "Training points", YLabel: "Mean absolute error",
	})
	return out, nil
}

// assess values one candidate, and returns its row of the table.
func (m measure) assess(ctx context.Context, v sdk.Valuation, reference outcome) (c candidate, o outcome, err error) {
	values, err := v.Values(ctx, m.Scenarios)
	if err != nil {
		return c, o, err
	}
	o, err = newOutcome(ctx, v, values.Values)
	if err != nil {
		return c, o, err
	}
	c, err = costOf(ctx, v)
	if err != nil {
		return c, o, err
	}
	residuals := floats.SubTo(make([]float64, len(o.values)), o.values, reference.values)
	c.MAE = floats.Norm(residuals, 1) / float64(len(residuals))
	c.WorstError = floats.Norm(residuals, math.Inf(1))
	c.MAPE = ratio(c.MAE, reference.base)

	vaR := reference.sorted.VaR(m.VaRConfidence)
	vaRError := o.sorted.VaR(m.VaRConfidence) - vaR
	c.VaRError = ratio(vaRError, vaR)
	c.VaRErrorBP = ratio(1e4*vaRError, reference.base)

	es := reference.sorted.ES(m.ESConfidence)
	esError := o.sorted.ES(m.ESConfidence) - es
	c.ESError = ratio(esError, es)
	c.ESErrorBP = ratio(1e4*esError, reference.base)

	c.Spearman = spearman(o.losses, reference.losses)
	c.KS = kolmogorovSmirnov(o.sorted, reference.sorted)
	c.Zone = zone(c.Spearman, c.KS)

	if values.Approximate { // after the cost, which the bands are no part of
		banded, err := v.Bands(ctx, m.Scenarios)
		if err != nil {
			return c, o, err
		}
		c.Coverage = new(coverage(residuals, banded.StdDev, stats.RMS(reference.values)))
	}
	return c, o, nil
}

// costOf returns a row with a valuation's name and what it has cost so far.
func costOf(ctx context.Context, v sdk.Valuation) (candidate, error) {
	info, err := v.Info(ctx)
	if err != nil {
		return candidate{}, err
	}
	cost, err := v.Cost(ctx)
	c := candidate{
		Name:              v.Name(),
		Revaluations:      cost.Revaluations,
		Seconds:           (cost.Pricing + cost.Fitting + cost.Predicting).Seconds(),
		PricingSeconds:    cost.Pricing.Seconds(),
		FittingSeconds:    cost.Fitting.Seconds(),
		PredictingSeconds: cost.Predicting.Seconds(),
	}
	if info.Surrogate != "" {
		c.Surrogate, c.Points = &info.Surrogate, &cost.Points
	}
	return c, err
}

// ratio returns x/|whole|, or nil if whole is 0.
func ratio(x, whole float64) *float64 {
	if whole == 0 {
		return nil
	}
	return new(x / math.Abs(whole))
}

// lowerTail returns quantiles of the lowest tenth of the values, densest at the end.
func lowerTail(name string, reference, o outcome) (quantiles []quantile) {
	const points = 50
	n := len(o.sorted)
	lastRank := (n - 1) / 10
	rank := 0 // from the worst loss
	for i := range points {
		if rank > lastRank {
			break
		}
		rank = max(rank, lastRank*i*i/((points-1)*(points-1)))
		quantiles = append(quantiles, quantile{
			Name:      name,
			Level:     float64(rank+1) / float64(n),
			Reference: reference.base - reference.sorted[n-1-rank],
			Candidate: o.base - o.sorted[n-1-rank],
		})
		rank++ // so that none is taken twice
	}
	return quantiles
}
