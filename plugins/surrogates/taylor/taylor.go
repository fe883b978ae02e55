// Package taylor is the delta and delta-gamma approximation about today's market x₀:
//
//	V(x) ≈ V(x₀) + δᵀ(x − x₀) + ½·(x − x₀)ᵀΓ(x − x₀)
package taylor

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/krigo-risk/krigo/internal/release"
	"github.com/krigo-risk/krigo/plugins/surrogates/internal/stored"
	"github.com/krigo-risk/krigo/sdk"
)

// New returns the surrogate.
func New() sdk.Component {
	info := sdk.Info{Name: "taylor", Version: release.Version, Doc: "Delta and delta-gamma by central differences."}
	return sdk.NewSurrogate(info, surrogate{})
}

const formatVersion = 1

type surrogate struct {
	Order int     `krigo:"order" default:"2" check:"min=1,max=2" doc:"1 is delta, and 2 is delta-gamma."`
	Bump  float64 `krigo:"bump" default:"0.01" check:"min=1e-8,max=0.5" doc:"As a share of each factor's level."`
	Cross bool    `krigo:"cross_gamma" default:"true" doc:"Whether order 2 has terms for pairs of factors."`
}

func (s surrogate) hasCrossGamma() bool { return s.Order == 2 && s.Cross }

// size returns the number of points in the design.
func (s surrogate) size(dims int) int {
	if s.hasCrossGamma() {
		return 1 + dims + dims*dims
	}
	return 1 + 2*dims
}

// Design returns today, then each factor up and down, then each pair up together and down together.
func (s surrogate) Design(r sdk.Region) (sdk.Design, error) {
	dims := len(r.Today)
	if r.Points > 0 && r.Points < s.size(dims) {
		return sdk.Design{}, sdk.Invalid("",
			"in %d dimensions it needs %d points, and the proxy allows %d. Remove points.",
			dims, s.size(dims), r.Points)
	}
	points := make(sdk.Points, dims)
	add := func(sign float64, moved ...int) {
		for d, x := range r.Today {
			if slices.Contains(moved, d) {
				size := math.Abs(x)
				if r.Low[d] < 0 || x == 0 { // a rate may be at or near zero
					size = max(size, r.High[d]-r.Low[d])
				}
				x += sign * s.Bump * size
			}
			points[d] = append(points[d], x)
		}
	}
	add(0)
	for a := range dims {
		add(1, a)
		add(-1, a)
	}
	if s.hasCrossGamma() {
		for a := range dims {
			for b := range a {
				add(1, a, b)
				add(-1, a, b)
			}
		}
	}
	return sdk.Design{Points: points, Fixed: true}, nil
}

var errDesign = errors.New("it can learn only from the points that it chooses, " +
	"so it serves as a proxy but not for regression")

// Fit takes central differences. With h as a factor's step, and D = V(up) − 2V(x₀) + V(down) as the
// second difference of one factor, or of a pair that moves together:
//
//	δ(a)    = (V(up) − V(down))/2h(a)
//	Γ(a, a) = D(a)/h(a)²
//	Γ(a, b) = (D(a, b) − D(a) − D(b))/(2·h(a)·h(b))
func (s surrogate) Fit(_ context.Context, t sdk.Training) (*model, error) {
	dims, y := len(t.Inputs), t.Values
	if len(y) != s.size(dims) {
		return nil, errDesign
	}
	m := &model{Value: y[0], Hessian: make([]float64, dims*dims)}
	steps := make([]float64, dims)
	second := make([]float64, dims) // differences
	for d, x := range t.Inputs {
		up, down := 1+2*d, 2+2*d
		steps[d] = (x[up] - x[down]) / 2
		centred := math.Abs(x[up]-x[0]-steps[d]) < 1e-6*steps[d]
		if !centred {
			return nil, errDesign
		}
		m.Centre = append(m.Centre, x[0])
		m.Gradient = append(m.Gradient, (y[up]-y[down])/(2*steps[d]))
		second[d] = y[up] - 2*y[0] + y[down]
		if s.Order == 2 {
			m.Hessian[d*dims+d] = second[d] / (steps[d] * steps[d])
		}
	}
	if !s.hasCrossGamma() {
		return m, nil
	}
	up := 1 + 2*dims // the row in which a pair moves up; in the next it moves down
	for a := range dims {
		for b := range a {
			cross := (y[up] - 2*y[0] + y[up+1] - second[a] - second[b]) / (2 * steps[a] * steps[b])
			m.Hessian[a*dims+b] = cross
			m.Hessian[b*dims+a] = cross
			up += 2
		}
	}
	return m, nil
}

func (surrogate) Load(data []byte) (*model, error) {
	return stored.Load(formatVersion, data, func(m *model) bool {
		return len(m.Gradient) == len(m.Centre) && len(m.Hessian) == len(m.Centre)*len(m.Centre)
	})
}

type model struct {
	Value                     float64
	Centre, Gradient, Hessian []float64
}

func (m *model) MarshalBinary() ([]byte, error) { return stored.Marshal(formatVersion, *m) }

func (m *model) Predict(dst []float64, at sdk.Points) error {
	if err := stored.CheckInputs(len(m.Centre), len(at)); err != nil {
		return err
	}
	change := make([]float64, len(dst)) // in one input's delta, halfway to the point
	for i := range dst {
		dst[i] = m.Value
	}
	for a, column := range at {
		clear(change)
		for b, gamma := range m.Hessian[a*len(at):][:len(at)] {
			if gamma == 0 {
				continue
			}
			for i := range dst {
				change[i] += gamma * (at[b][i] - m.Centre[b]) / 2
			}
		}
		for i, x := range column {
			dst[i] += (m.Gradient[a] + change[i]) * (x - m.Centre[a])
		}
	}
	return nil
}

func (m *model) Differentiate(gradient, hessian, at []float64) error {
	if err := stored.CheckInputs(len(m.Centre), len(at)); err != nil {
		return err
	}
	copy(hessian, m.Hessian)
	for a := range at {
		gradient[a] = m.Gradient[a]
		for b, x := range at {
			gradient[a] += m.Hessian[a*len(at)+b] * (x - m.Centre[b])
		}
	}
	return nil
}
