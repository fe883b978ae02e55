// Package tailrisk is the measure var: value at risk (VaR) and expected shortfall (ES).
//
// The estimators and their sampling intervals are in internal/tail. This package adds what a proxy
// needs: it reprices the scenarios that may be in the tail (refine.go), or else a few of them
// (audit.go), and says how far each figure may still be from that of full repricing.
package tailrisk

import (
	"context"
	"slices"

	"github.com/krigo-risk/krigo/internal/release"
	"github.com/krigo-risk/krigo/internal/tail"
	"github.com/krigo-risk/krigo/sdk"
)

// New returns the measure.
func New() sdk.Component {
	info := sdk.Info{Name: "var", Version: release.Version, Doc: "Value at risk and expected shortfall."}
	return sdk.NewMeasure(info, measure{})
}

type measure struct {
	Valuation  sdk.Valuation `krigo:"valuation"`
	Scenarios  sdk.Scenarios `krigo:"scenarios" oneof:"shocks"`
	Confidence []float64     `krigo:"confidence" default:"[0.975, 0.99]" check:"above=0,below=1"`
	Refine     int           `krigo:"refine" default:"400" check:"min=0,max=1e9" doc:"Under a proxy, the most revaluations to spend on the tail."`

	ContributionsBy string `krigo:"contributions_by,optional" doc:"Divides ES by trade, type, netting_set, or a label of the trades."`
}

// maxConfidences bounds the levels of confidence, each of which is a pass over the losses.
const maxConfidences = 10_000

func (m measure) Validate() error {
	if len(m.Confidence) > maxConfidences {
		return sdk.Invalid("confidence", "confidence lists %d levels, and the limit is %d",
			len(m.Confidence), maxConfidences)
	}
	if len(m.Confidence) == 0 {
		return sdk.Invalid("confidence", "confidence needs at least one level")
	}
	for i, level := range m.Confidence {
		if slices.Contains(m.Confidence[:i], level) {
			return sdk.Invalid("confidence", "confidence lists %g twice", level)
		}
	}
	return nil
}

type outputs struct {
	Base          float64        `krigo:"base" unit:"money" doc:"Today's value."`
	Scenarios     int            `krigo:"scenarios"`
	Revaluations  float64        `krigo:"revaluations" doc:"Trade pricings behind the figures, over the number of trades."`
	Refined       *int           `krigo:"refined" doc:"Under a proxy, how many scenarios have exact values in the figures."`
	Risk          []risk         `krigo:"risk,table"`
	Contributions []contribution `krigo:"contributions,table,optional"`
	Distribution  []bin          `krigo:"distribution,table,detail"`
}

// risk holds losses, which are positive. All its intervals and errors are at 95%.
type risk struct {
	Confidence        float64 `krigo:"confidence" unit:"share"`
	VaR               float64 `krigo:"var,headline" unit:"money"`
	VaRLow            float64 `krigo:"var_low" unit:"money" doc:"The sampling interval of VaR."`
	VaRHigh           float64 `krigo:"var_high" unit:"money"`
	VaRSurrogateError float64 `krigo:"var_surrogate_error" unit:"money" doc:"How far VaR may be from full repricing's."`
	ES                float64 `krigo:"es,headline" unit:"money"`
	ESLow             float64 `krigo:"es_low" unit:"money" doc:"The sampling interval of ES."`
	ESHigh            float64 `krigo:"es_high" unit:"money"`
	ESSurrogateError  float64 `krigo:"es_surrogate_error" unit:"money" doc:"How far ES may be from full repricing's."`
}

func (m measure) Compute(ctx context.Context, report *sdk.Report) (out outputs, err error) {
	info, err := m.Scenarios.Info(ctx)
	if err != nil {
		return out, err
	}
	s, err := newSample(ctx, m)
	if err != nil {
		return out, err
	}
	if err := s.refine(ctx); err != nil {
		return out, err
	}
	if m.ContributionsBy != "" {
		out.Contributions, err = s.contributions(ctx)
		if err != nil {
			return out, err
		}
	}
	sorted := tail.Sort(s.losses)
	for _, level := range m.Confidence {
		out.Risk = append(out.Risk, estimate(sorted, level, info.Overlap, report))
	}
	if s.proxy.Approximate {
		out.Refined = new(len(s.exact))
		if err := s.setErrors(ctx, out.Risk); err != nil {
			return out, err
		}
	}
	out.Base = s.base
	out.Scenarios = len(sorted)
	out.Distribution = histogram(sorted)
	report.Draw(chart(out.Risk))
	cost, err := m.Valuation.Cost(ctx)
	out.Revaluations = cost.Revaluations
	return out, err
}

// estimate returns VaR and ES at one level, with their sampling intervals.
func estimate(losses tail.Losses, level float64, overlap int, report *sdk.Report) risk {
	r := risk{Confidence: level, VaR: losses.VaR(level), ES: losses.ES(level)}
	var bounded bool
	r.VaRLow, r.VaRHigh, bounded = losses.VaRInterval(level, overlap)
	r.ESLow, r.ESHigh = losses.ESInterval(level, overlap)
	switch {
	case tail.Size(level, len(losses)) <= 1:
		report.Warn("%d scenarios are too few for a confidence of %g: ES is just the worst loss. Use more.",
			len(losses), level)
	case !bounded:
		report.Warn("too few independent scenarios lie beyond %g to bound VaR from above, "+
			"so its sampling intervals are too narrow. Use more.", level)
	}
	return r
}
