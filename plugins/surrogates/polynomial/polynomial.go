// Package polynomial is least-squares regression on orthogonal polynomials.
package polynomial

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/release"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/plugins/surrogates/internal/stored"
	"github.com/krigo-risk/krigo/sdk"
)

// New returns the surrogate.
func New() sdk.Component {
	return sdk.NewSurrogate(sdk.Info{Name: "polynomial", Version: release.Version, Doc: "Regression on orthogonal polynomials."}, surrogate{})
}

const formatVersion, maxTerms = 1, 500

type surrogate struct {
	Degree int `krigo:"degree" default:"6" check:"min=0,max=20" doc:"In all inputs together. It is lowered until there are two points for each term, and 500 terms at most."`
}

type model struct {
	Axes   []axis
	Terms  [][]int
	Offset float64

	// With the basis at the training points as Q·R, Root is R by columns, and Coefficients are Qᵀ·values.
	Root         [][]float64
	Coefficients []float64

	// MaxLeverage is that at which a prediction's standard error is the values' own spread.
	MaxLeverage float64
}

func (s surrogate) Fit(ctx context.Context, t sdk.Training) (*model, error) {
	m := &model{Offset: stats.Mean(t.Values)}
	for degree := s.Degree; m.Terms == nil; degree-- {
		m.Axes = nil
		for _, column := range t.Inputs {
			m.Axes = append(m.Axes, newAxis(column, degree))
		}
		m.Terms = terms(m.Axes, degree, min((len(t.Values)+1)/2, maxTerms))
	}
	slices.SortStableFunc(m.Terms, func(a, b []int) int { return total(a) - total(b) })
	return m, m.solve(ctx, t)
}

// solve factors the basis, with the values as a last column, by QR: a block of rows at a time, each
// beneath the triangle so far. That starts as a faint ridge, which settles collinear inputs.
func (m *model) solve(ctx context.Context, t sdk.Training) error {
	k, block := len(m.Terms), 4*len(m.Terms)+256
	a := blas64.General{Cols: k + 1, Stride: k + 1, Data: make([]float64, (k+block)*(k+1))}
	for i := range k {
		a.Data[i*a.Stride+i] = 1e-9 * math.Sqrt(float64(len(t.Values)))
	}
	e, x, tau, work := m.evaluator(), make([]float64, len(m.Axes)), make([]float64, k+1), make([]float64, 64*(k+1))
	squares := 0.0 // of the residuals
	for _, r := range parallel.Split(len(t.Values), block) {
		if err := ctx.Err(); err != nil {
			return err
		}
		for i := range r.Len() {
			row := a.Data[(k+i)*a.Stride:][:k+1]
			copy(row, e.basis(point(x, t.Inputs, r.From+i)))
			row[k] = t.Values[r.From+i] - m.Offset
		}
		a.Rows = k + r.Len()
		lapack64.Geqrf(a, tau, work, len(work))
		squares += math.Pow(a.Data[k*a.Stride+k], 2)
		for i := range k {
			clear(a.Data[i*a.Stride:][:i])
		}
	}
	for j := range k {
		m.Coefficients, m.Root = append(m.Coefficients, a.Data[j*a.Stride+k]), append(m.Root, nil)
		for i := range j + 1 {
			m.Root[j] = append(m.Root[j], a.Data[i*a.Stride+j])
		}
	}
	variance := stats.Covariance(t.Values, t.Values)
	m.MaxLeverage = max(variance/(squares/float64(max(len(t.Values)-k, 1))+1e-20*variance+1e-200), 1.01)
	return nil
}

func point(dst []float64, at sdk.Points, i int) []float64 {
	for d, column := range at {
		dst[d] = column[i]
	}
	return dst
}

// evaluator is a model with room to work.
type evaluator struct {
	*model
	byAxis   [][]float64
	products []float64
	ends     []bool // whether each term is the last of its degree
}

func (m *model) evaluator() evaluator {
	e := evaluator{m, make([][]float64, len(m.Axes)), make([]float64, len(m.Terms)), nil}
	for j, term := range m.Terms {
		e.ends = append(e.ends, j+1 == len(m.Terms) || total(m.Terms[j+1]) > total(term))
	}
	return e
}

func (e evaluator) basis(x []float64) []float64 {
	for d, a := range e.Axes {
		e.byAxis[d] = a.at(e.byAxis[d][:0], x[d])
	}
	for j, term := range e.Terms {
		e.products[j] = 1
		for d, degree := range term {
			e.products[j] *= e.byAxis[d][degree]
		}
	}
	return e.products
}

// value takes the fit of the highest degree that the data hold down at x, and at least the linear
// one. Inputs that move together leave gaps that no axis shows.
func (e evaluator) value(x []float64) (trusted float64) {
	q, sum, leverage := e.basis(x), 0.0, 0.0
	for j, column := range e.Root {
		for i, r := range column[:j] {
			q[j] -= r * q[i]
		}
		q[j] /= column[j]
		if sum, leverage = sum+e.Coefficients[j]*q[j], leverage+q[j]*q[j]; leverage > e.MaxLeverage && total(e.Terms[j]) > 1 {
			break
		} else if e.ends[j] {
			trusted = sum
		}
	}
	return e.Offset + trusted
}

// Predict goes on in a straight line beyond an axis's range, with the slope over its last quarter.
func (m *model) Predict(dst []float64, at sdk.Points) error {
	if err := stored.CheckInputs(len(m.Axes), len(at)); err != nil {
		return err
	}
	e, x := m.evaluator(), make([]float64, len(at))
	for i := range dst {
		for d, a := range m.Axes {
			x[d] = min(max(at[d][i], a.Low), a.High)
		}
		edge := e.value(x)
		dst[i] = edge
		for d, a := range m.Axes {
			if within, beyond := x[d], at[d][i]-x[d]; beyond != 0 && a.Low < a.High {
				step := math.Copysign((a.High-a.Low)/4, beyond)
				x[d] -= step
				dst[i] += (edge - e.value(x)) * beyond / step
				x[d] = within
			}
		}
	}
	return nil
}

func (m *model) MarshalBinary() ([]byte, error) { return stored.Marshal(formatVersion, m) }

func (surrogate) Load(data []byte) (*model, error) {
	return stored.Load(formatVersion, data, func(m *model) bool {
		misfit := func(term []int) bool {
			return !slices.EqualFunc(term, m.Axes, func(degree int, a axis) bool {
				return degree >= 0 && degree <= len(a.Centres) && len(a.Norms) == len(a.Centres)
			})
		}
		for j, column := range m.Root {
			if len(column) != j+1 || column[j] == 0 {
				return false
			}
		}
		return len(m.Terms) > 0 && len(m.Terms) == len(m.Coefficients) && len(m.Terms) == len(m.Root) && !slices.ContainsFunc(m.Terms, misfit)
	})
}
