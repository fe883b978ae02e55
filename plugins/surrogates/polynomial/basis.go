package polynomial

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/stats"
)

// axis is the polynomials of one input that are orthonormal over its training values:
// p₀ = 1, and Norms[k]·pₖ₊₁ = (x − Centres[k])·pₖ − Norms[k−1]·pₖ₋₁.
type axis struct {
	Centres, Norms []float64
	Low, High      float64 // within which they are trusted
}

// newAxis follows Stieltjes. It stops short of the degree if x has too few distinct values.
func newAxis(x []float64, degree int) axis {
	var a axis
	n, spread := float64(len(x)), stats.StdDev(x)
	previous, current, norm := make([]float64, len(x)), slices.Repeat([]float64{1}, len(x)), 0.0
	for range degree {
		centre := 0.0
		for i, p := range current {
			centre += x[i] * p * p / n
		}
		for i, p := range current {
			previous[i] = (x[i]-centre)*p - norm*previous[i]
		}
		if norm = stats.RMS(previous); spread <= 1e-12*math.Abs(centre) || norm <= 1e-6*spread {
			break
		}
		floats.Scale(1/norm, previous)
		a.Centres, a.Norms, previous, current = append(a.Centres, centre), append(a.Norms, norm), current, previous
	}
	a.Low, a.High = a.reach(x, slices.Min(x)), a.reach(x, slices.Max(x))
	return a
}

// at appends each polynomial's value at x.
func (a axis) at(dst []float64, x float64) []float64 {
	previous, current, norm := 0.0, 1.0, 0.0
	for k, centre := range a.Centres {
		dst = append(dst, current)
		previous, current, norm = current, ((x-centre)*current-norm*previous)/a.Norms[k], a.Norms[k]
	}
	return append(dst, current)
}

// reach returns how far from the middle of the data, towards one end, they hold a fit down.
// Between sparse points a prediction is noisier than a single observation, and swings.
func (a axis) reach(x []float64, end float64) float64 {
	const steps = 1000
	middle, values := stats.Mean(x), []float64(nil)
	for i := 1; i <= steps; i++ {
		if values = a.at(values[:0], middle+(end-middle)*float64(i)/steps); math.Pow(stats.RMS(values), 2)*float64(len(values)) > 1.001*float64(len(x)) {
			return middle + (end-middle)*float64(i-1)/steps
		}
	}
	return end
}

func total(term []int) (degree int) {
	for _, own := range term {
		degree += own
	}
	return degree
}

// terms returns each input's degree in every product whose total is within a degree. It gives
// up, with nil, if there are more than a limit.
func terms(axes []axis, degree, limit int) [][]int {
	all := [][]int{make([]int, len(axes))}
	for d, a := range axes {
		for i := range all {
			for k := 1; k <= min(len(a.Norms), degree-total(all[i])); k++ {
				term := slices.Clone(all[i])
				term[d] = k
				if all = append(all, term); len(all) > limit {
					return nil
				}
			}
		}
	}
	return all
}
