// Package gp is Gaussian process regression. Points are given as a column for each input.
package gp

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/simd"
)

const formatVersion = 1

// prior is a process: a linear mean, plus a stationary part, plus noise.
type prior struct {
	Kernel       Kernel    `json:"kernel"`
	Origin       []float64 `json:"origin"`        // of the inputs
	LengthScales []float64 `json:"length_scales"` // in the inputs' units
	Variance     float64   `json:"variance"`      // of the stationary part
	Nugget       float64   `json:"nugget"`        // the noise's variance over Variance
	Intercept    bool      `json:"intercept"`
	Slopes       []int     `json:"slopes"` // the inputs that enter the mean
}

// stretch is what turns an input's distance from the origin into the kernel's coordinate.
func (p *prior) stretch(input int) float64 { return shapes[p.Kernel].stretch / p.LengthScales[input] }

// scale returns the kernel's coordinates of some points.
func (p *prior) scale(points [][]float64, r parallel.Range) [][]float64 {
	scaled := make([][]float64, len(points))
	for d, column := range points {
		scaled[d] = make([]float64, r.Len())
		origin, stretch := p.Origin[d], p.stretch(d)
		for i, x := range column[r.From:r.To] {
			scaled[d][i] = (x - origin) * stretch
		}
	}
	return scaled
}

// basis returns the mean's basis functions at some points, a column for each.
func (p *prior) basis(points [][]float64, r parallel.Range) (columns [][]float64) {
	if p.Intercept {
		columns = append(columns, slices.Repeat([]float64{1}, r.Len()))
	}
	for _, d := range p.Slopes {
		column := make([]float64, r.Len())
		for i, x := range points[d][r.From:r.To] {
			column[i] = x - p.Origin[d]
		}
		columns = append(columns, column)
	}
	return columns
}

func whole(points [][]float64) parallel.Range { return parallel.Range{To: len(points[0])} }

func (p *prior) factor(points [][]float64) (*system, error) {
	return newSystem(p.Kernel, p.scale(points, whole(points)), p.basis(points, whole(points)), p.Nugget)
}

// Model is a process conditioned on observations. It is safe for concurrent use.
type Model struct {
	stored
	scaled  [][]float64             // the training points in the kernel's coordinates
	centres []float64               // the same, point by point
	system  func() (*system, error) // only standard deviations need it, so it is made on demand
}

type stored struct {
	Version int `json:"version"`
	prior
	Points       [][]float64 `json:"points"`
	Weights      []float64   `json:"weights"`
	Offset       float64     `json:"offset"`
	Coefficients []float64   `json:"coefficients"`
}

func newModel(s stored) *Model {
	m := &Model{stored: s, scaled: s.scale(s.Points, whole(s.Points))}
	for i := range s.Weights {
		for _, column := range m.scaled {
			m.centres = append(m.centres, column[i])
		}
	}
	m.system = sync.OnceValues(func() (*system, error) { return m.factor(m.Points) })
	return m
}

// MarshalBinary returns the model as JSON.
func (m *Model) MarshalBinary() ([]byte, error) { return json.Marshal(m.stored) }

// Load restores a model from the bytes of MarshalBinary.
func Load(data []byte) (*Model, error) {
	var s stored
	if err := json.Unmarshal(data, &s); err != nil {
		return nil, fmt.Errorf("the stored model is damaged: %w", err)
	}
	if s.Version != formatVersion {
		return nil, fmt.Errorf("the stored model has format %d, and this version reads %d", s.Version, formatVersion)
	}
	if !s.consistent() {
		return nil, errors.New("the stored model is damaged: its parts do not fit together")
	}
	return newModel(s), nil
}

func (s *stored) consistent() bool {
	dims, n := len(s.Points), len(s.Weights)
	_, known := shapes[s.Kernel]
	return known && dims > 0 && n > 0 && len(s.Origin) == dims && len(s.LengthScales) == dims &&
		!slices.ContainsFunc(s.Points, func(column []float64) bool { return len(column) != n }) &&
		!slices.ContainsFunc(s.Slopes, func(d int) bool { return d < 0 || d >= dims }) &&
		len(s.Coefficients) == len(s.basis(s.Points, parallel.Range{}))
}

func (m *Model) check(at [][]float64) error {
	if len(at) != len(m.Points) {
		return fmt.Errorf("the model has %d inputs, but was given %d", len(m.Points), len(at))
	}
	return nil
}

// Mean writes the posterior mean at each point.
func (m *Model) Mean(dst []float64, at [][]float64) error {
	if err := m.check(at); err != nil {
		return err
	}
	radial, queries, sums := shapes[m.Kernel].radial, make([][simd.QueryBlock]float64, len(at)), new([simd.QueryBlock]float64)
	for _, r := range parallel.Split(len(dst), 16*simd.QueryBlock) {
		part, scaled := dst[r.From:r.To], m.scale(at, r)
		for from := 0; from < len(part); from += simd.QueryBlock {
			for d, column := range scaled {
				copy(queries[d][:], column[from:])
			}
			radial.Sum(sums, queries, m.centres, m.Weights)
			copy(part[from:], sums[:])
		}
		for j, column := range m.basis(at, r) {
			for i, h := range column {
				part[i] += m.Coefficients[j] * h
			}
		}
		for i := range part {
			part[i] += m.Offset
		}
	}
	return nil
}

// StdDev writes the standard deviation of a new observation at each point, noise included.
func (m *Model) StdDev(dst []float64, at [][]float64) error {
	const block = 64
	if err := m.check(at); err != nil {
		return err
	}
	s, err := m.system()
	if err != nil {
		return err
	}
	cross, basis, squares := newMatrix(len(m.Weights), block), newMatrix(len(m.Coefficients), block), make([]float64, block)
	for _, r := range parallel.Split(len(dst), block) {
		part, scaled := dst[r.From:r.To], m.scale(at, r)
		cross.Cols, basis.Cols = len(part), len(part)
		for i := range m.Weights {
			squaredDistances(squares[:len(part)], m.scaled, i, scaled, 0)
			m.Kernel.correlate(cross.Data[i*block:][:len(part)], nil, squares[:len(part)])
		}
		for j, column := range m.basis(at, r) {
			copy(basis.Data[j*block:], column)
		}
		s.unexplained(part, cross, basis)
		for i, share := range part {
			part[i] = math.Sqrt(m.Variance * (share + m.Nugget + jitter))
		}
	}
	return nil
}
