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

// newAxis finds the recurrence by the Stieltjes procedure: Centres[k] is the mean of x·pₖ², and Norms[k]
// gives pₖ₊₁ a mean square of 1. It stops short of the degree if x has too few distinct values.
func newAxis(x []float64, degree int) axis {
	var a axis
	n := float64(len(x))
	spread := stats.StdDev(x)
	previous := make([]float64, len(x))
	current := slices.Repeat([]float64{1}, len(x))
	norm := 0.0
	for range degree {
		centre := 0.0
		for i, p := range current {
			centre += x[i] * p * p / n
		}
		next := previous // in the same memory
		for i, p := range current {
			next[i] = (x[i]-centre)*p - norm*previous[i]
		}
		norm = stats.RMS(next)
		if spread <= 1e-12*math.Abs(centre) || norm <= 1e-6*spread {
			break
		}
		floats.Scale(1/norm, next)
		a.Centres = append(a.Centres, centre)
		a.Norms = append(a.Norms, norm)
		previous, current = current, next
	}
	a.Low = a.reach(x, slices.Min(x))
	a.High = a.reach(x, slices.Max(x))
	return a
}

// at appends each polynomial's value at x.
func (a axis) at(dst []float64, x float64) []float64 {
	previous, current, norm := 0.0, 1.0, 0.0
	for k, centre := range a.Centres {
		dst = append(dst, current)
		next := ((x-centre)*current - norm*previous) / a.Norms[k]
		previous, current = current, next
		norm = a.Norms[k]
	}
	return append(dst, current)
}

// reach returns how far from the mean of the data, towards one end, they determine a fit: as far as
// the leverage Σ pₖ²/n stays within 1. Beyond that, between sparse points, a prediction is noisier
// than a single observation, and swings.
func (a axis) reach(x []float64, end float64) float64 {
	const steps = 1000
	middle := stats.Mean(x)
	var values []float64
	for i := 1; i <= steps; i++ {
		values = a.at(values[:0], middle+(end-middle)*float64(i)/steps)
		sumOfSquares := math.Pow(stats.RMS(values), 2) * float64(len(values))
		if sumOfSquares > 1.001*float64(len(x)) {
			return middle + (end-middle)*float64(i-1)/steps
		}
	}
	return end
}

func totalDegree(term []int) (degree int) {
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
			for k := 1; k <= min(len(a.Norms), degree-totalDegree(all[i])); k++ {
				term := slices.Clone(all[i])
				term[d] = k
				all = append(all, term)
				if len(all) > limit {
					return nil
				}
			}
		}
	}
	return all
}
