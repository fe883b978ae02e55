// Package taylor is the delta and delta-gamma approximation about today's market.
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
	return sdk.NewSurrogate(sdk.Info{Name: "taylor", Version: release.Version, Doc: "Delta and delta-gamma by central differences."}, surrogate{})
}

const formatVersion = 1

type surrogate struct {
	Order int     `krigo:"order" default:"2" check:"min=1,max=2" doc:"1 is delta, and 2 is delta-gamma."`
	Bump  float64 `krigo:"bump" default:"0.01" check:"min=1e-8,max=0.5" doc:"As a share of each factor's level."`
	Cross bool    `krigo:"cross_gamma" default:"true" doc:"Whether order 2 has terms for pairs of factors."`
}

func (s surrogate) size(dims int) int {
	if s.Order == 2 && s.Cross {
		return 1 + dims + dims*dims
	}
	return 1 + 2*dims
}

// Design returns today, then each factor up and down, then each pair up together and down together.
func (s surrogate) Design(r sdk.Region) (sdk.Design, error) {
	dims := len(r.Today)
	if r.Points > 0 && r.Points < s.size(dims) {
		return sdk.Design{}, sdk.Invalid("", "in %d dimensions it needs %d points, and the proxy allows %d. Remove points.", dims, s.size(dims), r.Points)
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
	for a := 0; points.Len() < s.size(dims); a++ {
		for b := range a {
			add(1, a, b)
			add(-1, a, b)
		}
	}
	return sdk.Design{Points: points, Fixed: true}, nil
}

var errDesign = errors.New("it can learn only from the points that it chooses, so it serves as a proxy but not for regression")

func (s surrogate) Fit(_ context.Context, t sdk.Training) (*model, error) {
	dims, y := len(t.Inputs), t.Values
	if len(y) != s.size(dims) {
		return nil, errDesign
	}
	m := &model{Value: y[0], Hessian: make([]float64, dims*dims)}
	steps, bends := make([]float64, dims), make([]float64, dims)
	for d, x := range t.Inputs {
		up, down := 1+2*d, 2+2*d
		if steps[d] = (x[up] - x[down]) / 2; !(math.Abs(x[up]-x[0]-steps[d]) < 1e-6*steps[d]) {
			return nil, errDesign
		}
		m.Centre, m.Gradient = append(m.Centre, x[0]), append(m.Gradient, (y[up]-y[down])/(2*steps[d]))
		if bends[d] = y[up] - 2*y[0] + y[down]; s.Order == 2 {
			m.Hessian[d*dims+d] = bends[d] / (steps[d] * steps[d])
		}
	}
	for a, next := 0, 1+2*dims; next < len(y); a++ {
		for b := range a {
			cross := (y[next] - 2*y[0] + y[next+1] - bends[a] - bends[b]) / (2 * steps[a] * steps[b])
			m.Hessian[a*dims+b], m.Hessian[b*dims+a], next = cross, cross, next+2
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
	slope := make([]float64, len(dst)) // by one input, halfway to the point
	for i := range dst {
		dst[i] = m.Value
	}
	for a, column := range at {
		clear(slope)
		for b, bend := range m.Hessian[a*len(at):][:len(at)] {
			for i := 0; bend != 0 && i < len(dst); i++ {
				slope[i] += bend * (at[b][i] - m.Centre[b]) / 2
			}
		}
		for i, x := range column {
			dst[i] += (m.Gradient[a] + slope[i]) * (x - m.Centre[a])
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
