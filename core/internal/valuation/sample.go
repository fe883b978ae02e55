package valuation

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/core/internal/scenario"
)

// Sample shows a proxy against true prices: the audit of its worst group under one set of scenarios.
type Sample struct {
	Scenarios string  `json:"scenarios"`
	Time      float64 `json:"time"`
	Group     string  `json:"group"`
	Factor    string  `json:"factor,omitempty"` // if the group has only one

	// A state each. With a control, the values are less the control's.
	Levels []float64 `json:"levels,omitempty"`
	Exact  []float64 `json:"exact"`
	Proxy  []float64 `json:"proxy"`
	StdDev []float64 `json:"std_dev"`
}

// Samples returns one for each set of scenarios under which a surrogate was used.
func (v *Valuation) Samples(ctx context.Context) (samples []Sample, err error) {
	var worst []learner
	for _, f := range v.AllFits() {
		for _, l := range f.learners {
			last := len(samples) - 1
			if l.Method != BySurrogate {
				continue
			}
			if last < 0 || samples[last].Scenarios != f.Set.Address {
				samples, worst = append(samples, Sample{Scenarios: f.Set.Address, Time: f.Time}), append(worst, l)
			} else if l.RMSE > worst[last].RMSE {
				samples[last].Time, worst[last] = f.Time, l
			}
		}
	}
	for i := 0; err == nil && i < len(samples); i++ {
		s, l := &samples[i], &worst[i]
		s.Group, s.Exact = l.String(), l.audit.gaps
		s.Proxy = floats.SubTo(make([]float64, len(s.Exact)), s.Exact, l.audit.misses)
		states := &scenario.States{Count: len(s.Exact), Levels: map[string][]float64{}}
		for d, name := range l.inputs {
			states.Levels[name] = l.audit.inputs[d]
		}
		if len(l.inputs) == 1 {
			s.Factor, s.Levels = l.inputs[0], l.audit.inputs[0]
		}
		s.StdDev, err = l.stdDev(ctx, states)
	}
	return samples, err
}
