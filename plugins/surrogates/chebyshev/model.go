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
	Low, High    []float64
	Side         int
	Coefficients []float64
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
	*model
	basis   [][3][]float64
	scratch []float64
}

func (m *model) evaluator() *evaluator {
	e := &evaluator{m, make([][3][]float64, len(m.Low)), make([]float64, len(m.Coefficients)/m.Side)}
	for d := range e.basis {
		for order := range 3 {
			e.basis[d][order] = make([]float64, m.Side)
		}
	}
	return e
}

// move sets one input. It differentiates the recurrence T[k] = 2u·T[k−1] − T[k−2] up to the given order.
func (e *evaluator) move(d int, x float64, orders int) {
	stretch := 2 / (e.High[d] - e.Low[d])
	u, t := (x-e.Low[d])*stretch-1, &e.basis[d]
	t[0][0], t[0][1], t[1][1] = 1, u, stretch
	for order := 0; order <= orders; order++ {
		for k := 2; k < e.Side; k++ {
			if t[order][k] = 2*u*t[order][k-1] - t[order][k-2]; order > 0 {
				t[order][k] += 2 * float64(order) * stretch * t[order-1][k-1]
			}
		}
	}
}

// sum contracts the coefficients with the polynomials, differentiated once by each of the given inputs.
func (e *evaluator) sum(by ...int) float64 {
	left := e.Coefficients
	for d, v := range slices.Backward(e.basis) {
		order := 0
		for _, input := range by {
			if input == d {
				order++
			}
		}
		for i := range len(left) / e.Side {
			var sum float64
			for k, t := range v[order] {
				sum += left[i*e.Side+k] * t
			}
			e.scratch[i] = sum
		}
		left = e.scratch[:len(left)/e.Side]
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
