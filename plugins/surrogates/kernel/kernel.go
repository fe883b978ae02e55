// Package kernel is Nadaraya-Watson and local linear regression. The prediction at x is the a that
// minimises
//
//	Σ exp(−|xᵢ − x|²/2h²)·(yᵢ − a − bᵀ(xᵢ − x))²
//
// for a bandwidth h, where Nadaraya-Watson holds b at 0. See Hastie, Tibshirani and Friedman,
// The Elements of Statistical Learning, chapter 6.
package kernel

import (
	"context"
	"math"

	"github.com/krigo-risk/krigo/internal/release"
	"github.com/krigo-risk/krigo/plugins/surrogates/internal/local"
	"github.com/krigo-risk/krigo/plugins/surrogates/internal/stored"
	"github.com/krigo-risk/krigo/sdk"
)

// New returns the surrogate.
func New() sdk.Component {
	info := sdk.Info{Name: "kernel", Version: release.Version, Doc: "Kernel regression."}
	return sdk.NewSurrogate(info, surrogate{})
}

const formatVersion = 1

type surrogate struct {
	Estimator string `krigo:"estimator" default:"local_linear" oneof:"nadaraya_watson|local_linear"`
	Bandwidth string `krigo:"bandwidth" default:"cv" oneof:"silverman|scott|cv" doc:"cv is least-squares cross-validation."`
	Bins      int    `krigo:"bins" default:"400" check:"min=2,max=10000"`
}

type model struct {
	local.Cells         // embedded, so that its fields are stored beside the others
	Bandwidth   float64 // in standardised inputs
	Linear      bool
}

// smoother widens its kernel where points are sparse, to hold a twentieth of those that it would
// where they are typical. Otherwise a few noisy points would make the tails.
func (m *model) smoother(cells local.Cells, bandwidth float64) *local.Smoother {
	inputs := float64(len(m.Origin))
	neighbours := max(2*inputs+3, math.Floor(cells.Count()*math.Pow(min(bandwidth, 1), inputs)/20))
	return &local.Smoother{Sample: cells, Bandwidth: bandwidth, Linear: m.Linear, Neighbours: neighbours}
}

func (s surrogate) Fit(ctx context.Context, t sdk.Training) (*model, error) {
	t.Controls = nil // or the cells would regress on them too
	m := &model{Cells: local.Bin(t, s.Bins), Linear: s.Estimator == "local_linear"}
	m.Bandwidth = m.RuleOfThumb()
	switch s.Bandwidth {
	case "silverman":
		m.Bandwidth *= 0.9
	case "scott":
		m.Bandwidth *= 1.059
	default:
		m.crossValidate(ctx)
	}
	return m, ctx.Err()
}

// crossValidate tries powers of two of the bandwidth, widest first, and then closes in on the best.
func (m *model) crossValidate(ctx context.Context) {
	cells := m.Thinned()
	least := math.Inf(1)
	try := func(bandwidth float64) {
		if ctx.Err() != nil {
			return
		}
		score := m.smoother(cells, bandwidth).CrossValidate()
		if score < least {
			m.Bandwidth, least = bandwidth, score
		}
	}
	rule := m.Bandwidth
	for power := 5; power >= -6; power-- {
		try(math.Ldexp(rule, power))
	}
	for _, ratio := range []float64{math.Exp2(0.5), math.Exp2(0.25), math.Exp2(0.125)} {
		best := m.Bandwidth
		try(best * ratio)
		try(best / ratio)
	}
}

// Predict gives a plateau its own value. A kernel's bias there may be too small for least squares to
// notice beside the noise elsewhere, and yet be the whole answer: the root of a variance that should be 0.
func (m *model) Predict(dst []float64, at sdk.Points) error {
	if err := stored.CheckInputs(len(m.Origin), len(at)); err != nil {
		return err
	}
	plateaus := m.Plateaus()
	smoother := m.smoother(m.Thinned(), m.Bandwidth)
	x := make([]float64, len(at))
	for i := range dst {
		m.Standardise(x, at, i)
		value, onPlateau := plateaus.At(x)
		if !onPlateau {
			value = smoother.At(x).Value(x)
		}
		dst[i] = value
	}
	return nil
}

func (m *model) MarshalBinary() ([]byte, error) { return stored.Marshal(formatVersion, m) }

func (surrogate) Load(data []byte) (*model, error) {
	return stored.Load(formatVersion, data, func(m *model) bool { return m.Consistent() && m.Bandwidth > 0 })
}
