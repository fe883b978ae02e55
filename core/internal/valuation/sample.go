package valuation

import (
	"context"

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
	var worst []learner // for each sample
	for _, f := range v.AllFits() {
		for _, l := range f.learners {
			if l.summary.Method != BySurrogate {
				continue
			}
			last := len(samples) - 1
			if last < 0 || samples[last].Scenarios != f.Set.Address {
				samples = append(samples, Sample{Scenarios: f.Set.Address, Time: f.Time})
				worst = append(worst, l)
			} else if l.summary.RMSE > worst[last].summary.RMSE {
				samples[last].Time = f.Time
				worst[last] = l
			}
		}
	}
	for i := range samples {
		if err := samples[i].fill(ctx, &worst[i]); err != nil {
			return samples, err
		}
	}
	return samples, nil
}

// fill copies a learner's audit into the sample.
func (s *Sample) fill(ctx context.Context, l *learner) (err error) {
	s.Group = l.summary.String()
	s.Exact = l.audit.gaps
	s.Proxy = difference(l.audit.gaps, l.audit.residuals)
	if len(l.group.inputs) == 1 {
		s.Factor = l.group.inputs[0]
		s.Levels = l.audit.inputs[0]
	}
	states := &scenario.States{Count: len(s.Exact), Levels: map[string][]float64{}}
	for d, name := range l.group.inputs {
		states.Levels[name] = l.audit.inputs[d]
	}
	s.StdDev, err = l.stdDev(ctx, states)
	return err
}
