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
	info := sdk.Info{Name: "polynomial", Version: release.Version, Doc: "Regression on orthogonal polynomials."}
	return sdk.NewSurrogate(info, surrogate{})
}

const (
	formatVersion = 1
	maxTerms      = 500
)

type surrogate struct {
	Degree int `krigo:"degree" default:"6" check:"min=0,max=20" doc:"In all inputs together. It is lowered until there are two points for each term, and 500 terms at most."`
}

type model struct {
	Axes   []axis
	Terms  [][]int // each input's degree in each product, by ascending total degree
	Offset float64 // the mean of the values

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
	slices.SortStableFunc(m.Terms, func(a, b []int) int { return totalDegree(a) - totalDegree(b) })
	return m, m.solve(ctx, t)
}

// solve factors the basis, with the values as a last column, by QR: a block of rows at a time, each
// beneath the triangle so far. That starts as a faint ridge, which settles collinear inputs.
// The last column of the factor is then Qᵀ·values, and its corner the norm of the block's residuals.
// See Golub and Van Loan, Matrix Computations, on updating a QR factorisation.
func (m *model) solve(ctx context.Context, t sdk.Training) error {
	k := len(m.Terms)
	block := 4*k + 256
	a := blas64.General{Cols: k + 1, Stride: k + 1, Data: make([]float64, (k+block)*(k+1))}
	for i := range k {
		a.Data[i*a.Stride+i] = 1e-9 * math.Sqrt(float64(len(t.Values)))
	}
	e := m.evaluator()
	x := make([]float64, len(m.Axes))
	tau := make([]float64, k+1)
	work := make([]float64, 64*(k+1))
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
			clear(a.Data[i*a.Stride:][:i]) // Geqrf leaves its reflectors below the diagonal
		}
	}
	for j := range k {
		m.Coefficients = append(m.Coefficients, a.Data[j*a.Stride+k])
		column := make([]float64, j+1)
		for i := range column {
			column[i] = a.Data[i*a.Stride+j]
		}
		m.Root = append(m.Root, column)
	}
	variance := stats.Covariance(t.Values, t.Values)
	residualVariance := squares / float64(max(len(t.Values)-k, 1))
	m.MaxLeverage = max(variance/(residualVariance+1e-20*variance+1e-200), 1.01)
	return nil
}

// point writes point i to dst, and returns dst.
func point(dst []float64, at sdk.Points, i int) []float64 {
	for d, column := range at {
		dst[d] = column[i]
	}
	return dst
}

// evaluator is a model with room to work.
type evaluator struct {
	model    *model
	byAxis   [][]float64
	products []float64
	ends     []bool // whether each term is the last of its degree
}

func (m *model) evaluator() evaluator {
	e := evaluator{model: m, byAxis: make([][]float64, len(m.Axes)), products: make([]float64, len(m.Terms))}
	for j, term := range m.Terms {
		e.ends = append(e.ends, j+1 == len(m.Terms) || totalDegree(m.Terms[j+1]) > totalDegree(term))
	}
	return e
}

// basis returns each term's value at x. The next call overwrites them.
func (e evaluator) basis(x []float64) []float64 {
	for d, a := range e.model.Axes {
		e.byAxis[d] = a.at(e.byAxis[d][:0], x[d])
	}
	for j, term := range e.model.Terms {
		e.products[j] = 1
		for d, degree := range term {
			e.products[j] *= e.byAxis[d][degree]
		}
	}
	return e.products
}

// value takes the fit of the highest degree that the data determine at x, and at least the linear
// one. Inputs that move together leave gaps that no axis shows.
//
// With q = R⁻ᵀ·basis(x), the fit on the first j terms is Σ Coefficients[i]·qᵢ over i < j, and its
// leverage is Σ qᵢ². So one forward substitution gives every degree.
func (e evaluator) value(x []float64) float64 {
	m := e.model
	q := e.basis(x)
	var sum, leverage, trusted float64
	for j, column := range m.Root {
		for i, r := range column[:j] {
			q[j] -= r * q[i]
		}
		q[j] /= column[j]
		sum += m.Coefficients[j] * q[j]
		leverage += q[j] * q[j]
		if leverage > m.MaxLeverage && totalDegree(m.Terms[j]) > 1 {
			break
		}
		if e.ends[j] {
			trusted = sum
		}
	}
	return m.Offset + trusted
}

// Predict goes on in a straight line beyond an axis's range, with the slope over its last quarter.
func (m *model) Predict(dst []float64, at sdk.Points) error {
	if err := stored.CheckInputs(len(m.Axes), len(at)); err != nil {
		return err
	}
	e := m.evaluator()
	x := make([]float64, len(at))
	for i := range dst {
		for d, a := range m.Axes {
			x[d] = min(max(at[d][i], a.Low), a.High)
		}
		edge := e.value(x)
		dst[i] = edge
		for d, a := range m.Axes {
			within := x[d]
			beyond := at[d][i] - within
			if beyond != 0 && a.Low < a.High {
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
	return stored.Load(formatVersion, data, (*model).consistent)
}

func (m *model) consistent() bool {
	for j, column := range m.Root {
		if len(column) != j+1 || column[j] == 0 {
			return false
		}
	}
	onAxis := func(degree int, a axis) bool {
		return degree >= 0 && degree <= len(a.Centres) && len(a.Norms) == len(a.Centres)
	}
	for _, term := range m.Terms {
		if !slices.EqualFunc(term, m.Axes, onAxis) {
			return false
		}
	}
	return len(m.Terms) > 0 && len(m.Terms) == len(m.Coefficients) && len(m.Terms) == len(m.Root)
}
