// Package gp is Gaussian process regression: exact, with several outputs or several
// fidelities, or through inducing points. Points are given as a column for each input.
//
// The model of one output at one fidelity is
//
//	y(x) = h(x)ᵀβ + f(x) + ε,   f ~ GP(0, σ²·k),   ε ~ N(0, σ²·nugget)
//
// where h is the basis of the mean and k the kernel. Throughout, K is k among the training points
// with the nugget on its diagonal, and H is h at those points, a row for each. The general source is
// Rasmussen and Williams, Gaussian Processes for Machine Learning (2006).
//
// To read the package, start at Fit. It builds the marginal likelihood (evidence.go), maximises it
// (search.go), and conditions on the data (exact.go or inducing.go). The linear algebra of the
// exact method is in system.go, and surface.go evaluates the posterior mean.
package gp

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/krigo-risk/krigo/internal/parallel"
)

const formatVersion = 1

// stored is all that defines a model. Everything else is derived from it, always in the
// same way, so a model that was loaded predicts the same bits as the one that was saved.
type stored struct {
	Version int      `json:"version"`
	Levels  []level  `json:"levels"`            // the lowest fidelity first
	Summary *summary `json:"summary,omitempty"` // if set, the points of the one level are inducing points
}

// level is one fidelity: Rho times the level below it, plus a process of its own.
// The prior is embedded so that its fields are stored beside the others.
type level struct {
	prior
	Rho     float64     `json:"rho"`
	Points  [][]float64 `json:"points"`
	Values  [][]float64 `json:"values"`          // by output, less its offset
	Offsets []float64   `json:"offsets"`         // by output
	Batches []int       `json:"batches"`         // the numbers of points, as they were added
	Noise   []float64   `json:"noise,omitempty"` // as in Sample
}

// newObservation is the index of a point that is not among the training points.
const newObservation = -1

// noiseMultiple returns the multiple of the nugget that is a point's noise.
func (l *level) noiseMultiple(point int) float64 {
	switch {
	case l.Noise == nil:
		return 1
	case point < 0 || point >= len(l.Noise):
		return 0
	}
	return l.Noise[point]
}

// Model is a process conditioned on observations. It is safe for concurrent use. With
// several outputs, it stands for their sum until it is given other weights by Combine.
type Model struct {
	stored stored
	exact  *exact // nil with inducing points

	// The posterior mean is the sum of the surfaces and the offset.
	surfaces []surface
	offset   float64

	variance func(at [][]float64) []float64 // of a new observation
}

// top returns the level of the highest fidelity, which is the one that the model predicts.
func (m *Model) top() *level { return &m.stored.Levels[len(m.stored.Levels)-1] }

// MarshalBinary returns the model as JSON.
func (m *Model) MarshalBinary() ([]byte, error) { return json.Marshal(m.stored) }

// Load restores a model from the bytes of MarshalBinary.
func Load(data []byte) (*Model, error) {
	var s stored
	if err := json.Unmarshal(data, &s); err != nil {
		return nil, fmt.Errorf("the stored model is damaged: %w", err)
	}
	switch {
	case s.Version != formatVersion:
		return nil, fmt.Errorf("the stored model has format %d, and this version reads %d", s.Version, formatVersion)
	case !s.consistent():
		return nil, errors.New("the stored model is damaged: its parts do not fit together")
	case s.Summary != nil:
		return induce(s.Levels[0], s.Summary)
	}
	return condition(s.Levels, nil)
}

func (s *stored) consistent() bool {
	if len(s.Levels) == 0 || len(s.Levels[0].Points) == 0 || len(s.Levels[0].Offsets) == 0 {
		return false
	}
	dims, outputs := len(s.Levels[0].Points), len(s.Levels[0].Offsets)
	for _, l := range s.Levels {
		n := 0
		for _, size := range l.Batches {
			if size < 1 {
				return false
			}
			n += size
		}
		if n == 0 || len(l.Points) != dims || len(l.Offsets) != outputs || !l.consistent(dims) {
			return false
		}
		for _, column := range slices.Concat(l.Points, l.Values) {
			if len(column) != n {
				return false
			}
		}
		if s.Summary == nil && len(l.Values) != outputs {
			return false
		}
		if s.Summary != nil && !s.Summary.fits(l) {
			return false
		}
	}
	return true
}

// inBlocks visits the points in parts that stay in cache.
func (m *Model) inBlocks(dst []float64, at [][]float64, visit func(dst []float64, at [][]float64)) error {
	if dims := len(m.top().Points); len(at) != dims {
		return fmt.Errorf("the model has %d inputs, but was given %d", dims, len(at))
	}
	const blockSize = 96
	for _, r := range parallel.Split(len(dst), blockSize) {
		visit(dst[r.From:r.To], slice(at, r))
	}
	return nil
}

// Mean writes the posterior mean at each point.
func (m *Model) Mean(dst []float64, at [][]float64) error {
	return m.inBlocks(dst, at, func(dst []float64, at [][]float64) {
		clear(dst)
		for _, s := range m.surfaces {
			s.add(dst, at)
		}
		for i := range dst {
			dst[i] += m.offset
		}
	})
}

// StdDev writes the standard deviation of a new observation at each point, noise included.
func (m *Model) StdDev(dst []float64, at [][]float64) error {
	return m.inBlocks(dst, at, func(dst []float64, at [][]float64) {
		for i, variance := range m.variance(at) {
			dst[i] = math.Sqrt(variance)
		}
	})
}

// Differentiate writes the gradient of the mean at a point, and its Hessian row by row.
func (m *Model) Differentiate(gradient, hessian, at []float64) error {
	if dims := len(m.top().Points); len(at) != dims {
		return fmt.Errorf("the model has %d inputs, but was given %d", dims, len(at))
	}
	clear(gradient)
	clear(hessian)
	for _, s := range m.surfaces {
		if err := s.addDerivatives(gradient, hessian, slices.Collect(slices.Chunk(at, 1))); err != nil {
			return err
		}
	}
	return nil
}

// Outputs returns the number of outputs.
func (m *Model) Outputs() int { return len(m.top().Offsets) }

// Combine returns the model of a weighted sum of the outputs, without fitting again. The outputs
// share one kernel: Cov(fᵢ(x), fⱼ(x′)) = Ωᵢⱼ·k(x, x′), as in Bonilla, Chai and Williams, Multi-task
// Gaussian process prediction (2007). The sum's variance is a multiple of wᵀΩw, so it includes the
// cross terms.
func (m *Model) Combine(weights []float64) (*Model, error) {
	switch {
	case len(weights) != m.Outputs():
		return nil, fmt.Errorf("the model has %d outputs, but was given %d weights", m.Outputs(), len(weights))
	case m.exact == nil:
		return nil, errors.New("a model with inducing points takes no weights")
	}
	return m.exact.combine(weights), nil
}

// ErrNoUpdate says that a model has to be fitted again to learn more.
var ErrNoUpdate = fmt.Errorf("only an exact model can be updated: %w", errors.ErrUnsupported)

// Update returns the model with more observations at its best fidelity, a column for each
// output. It keeps the hyperparameters and extends the factorisation.
func (m *Model) Update(points, outputs [][]float64) (*Model, error) {
	if m.exact == nil || count(m.top().Points)+count(points) > MaxExactPoints {
		return nil, ErrNoUpdate
	}
	if err := checkData(points, outputs); err != nil {
		return nil, err
	}
	levels := slices.Clone(m.stored.Levels)
	top := &levels[len(levels)-1]
	if len(points) != len(top.Points) || len(outputs) != len(top.Values) {
		return nil, errors.New("the new observations have another shape than the old")
	}
	top.Points = join(top.Points, points)
	top.Values = join(top.Values, subtract(outputs, top.Offsets))
	top.Batches = append(slices.Clone(top.Batches), count(points))
	return condition(levels, m.exact)
}
