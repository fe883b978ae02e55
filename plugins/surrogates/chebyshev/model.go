package chebyshev

import (
	"math"
	"slices"

	"github.com/krigo-risk/krigo/plugins/surrogates/internal/stored"
	"github.com/krigo-risk/krigo/sdk"
)

const formatVersion = 1

// model is a sum of products of Chebyshev polynomials, one in each input.
type model struct {
	Low, High    []float64 // the range of each input, which is mapped to [−1, 1]
	Side         int       // the nodes along each input, which is one more than the degree
	Coefficients []float64 // by the degree in each input; the last varies fastest
}

func (m *model) consistent() bool {
	for d := range m.Low {
		if len(m.High) != len(m.Low) || m.High[d] <= m.Low[d] {
			return false
		}
	}
	return m.Side >= 2 && math.Pow(float64(m.Side), float64(len(m.Low))) == float64(len(m.Coefficients))
}

func (surrogate) Load(data []byte) (*model, error) {
	return stored.Load(formatVersion, data, (*model).consistent)
}

func (m *model) MarshalBinary() ([]byte, error) { return stored.Marshal(formatVersion, *m) }

// evaluator holds the polynomials at one point, by input, order of derivative and degree.
type evaluator struct {
	model   *model
	basis   [][3][]float64
	scratch []float64
}

func (m *model) evaluator() *evaluator {
	e := &evaluator{
		model:   m,
		basis:   make([][3][]float64, len(m.Low)),
		scratch: make([]float64, len(m.Coefficients)/m.Side),
	}
	for d := range e.basis {
		for order := range 3 {
			e.basis[d][order] = make([]float64, m.Side)
		}
	}
	return e
}

// move sets input d to x, with derivatives by x up to an order. For x mapped to u in [−1, 1],
// the recurrence Tₖ = 2u·Tₖ₋₁ − Tₖ₋₂ has the nth derivative
//
//	Tₖ⁽ⁿ⁾ = 2u·Tₖ₋₁⁽ⁿ⁾ − Tₖ₋₂⁽ⁿ⁾ + 2n·(du/dx)·Tₖ₋₁⁽ⁿ⁻¹⁾
func (e *evaluator) move(d int, x float64, maxOrder int) {
	m := e.model
	stretch := 2 / (m.High[d] - m.Low[d]) // du/dx
	u := (x-m.Low[d])*stretch - 1
	t := &e.basis[d]
	t[0][0], t[0][1] = 1, u
	t[1][1] = stretch
	for order := 0; order <= maxOrder; order++ {
		for k := 2; k < m.Side; k++ {
			t[order][k] = 2*u*t[order][k-1] - t[order][k-2]
			if order > 0 {
				t[order][k] += 2 * float64(order) * stretch * t[order-1][k-1]
			}
		}
	}
}

// sum contracts the coefficients with the polynomials, differentiated once by each of the given inputs.
func (e *evaluator) sum(by ...int) float64 {
	side := e.model.Side
	left := e.model.Coefficients // each pass sums out its last input
	for d, v := range slices.Backward(e.basis) {
		order := 0
		for _, input := range by {
			if input == d {
				order++
			}
		}
		for i := range len(left) / side {
			var sum float64
			for k, t := range v[order] {
				sum += left[i*side+k] * t
			}
			e.scratch[i] = sum
		}
		left = e.scratch[:len(left)/side]
	}
	return left[0]
}

func (m *model) Predict(dst []float64, at sdk.Points) error {
	if err := stored.CheckInputs(len(m.Low), len(at)); err != nil {
		return err
	}
	e := m.evaluator()
	for i := range dst {
		for d, column := range at {
			e.move(d, column[i], 0)
		}
		dst[i] = e.sum()
	}
	return nil
}

func (m *model) Differentiate(gradient, hessian, at []float64) error {
	if err := stored.CheckInputs(len(m.Low), len(at)); err != nil {
		return err
	}
	e := m.evaluator()
	for d, x := range at {
		e.move(d, x, 2)
	}
	for a := range at {
		gradient[a] = e.sum(a)
		for b := range a + 1 {
			hessian[a*len(at)+b] = e.sum(a, b)
			hessian[b*len(at)+a] = hessian[a*len(at)+b]
		}
	}
	return nil
}
