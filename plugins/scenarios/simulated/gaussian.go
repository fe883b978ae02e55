package simulated

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/krigo-risk/krigo/internal/random"
	"github.com/krigo-risk/krigo/sdk"
)

// shock is a Gaussian increment over a step: ∫ weight(u)·dW(u) from the step's start to end,
// where W is the Brownian motion of a factor. Rates, their integrals, FX, spots and fixings are
// all of this form, so their joint distribution is known for a step of any length.
type shock struct {
	driver sdk.Factor
	end    float64
	weight func(u float64) float64
	stream random.Stream
}

// integrate is exact to rounding for the slow exponentials that weights are.
func integrate(f func(float64) float64, from, to float64) (sum float64) {
	pieces := math.Ceil((to - from) / 2)
	for i := range int(pieces) {
		width := (to - from) / pieces
		sum += quad.Fixed(f, from+float64(i)*width, from+float64(i+1)*width, 12, nil, 0)
	}
	return sum
}

// loadings returns the lower triangular L that turns independent normals into the shocks. A
// shock that the earlier ones determine gets no normal of its own. So a row depends on no later
// one, and observations, which come last, leave the rest of a path as it would be without them.
func loadings(shocks []shock, start float64, correlation func(a, b sdk.Factor) float64) blas64.General {
	n := len(shocks)
	l := blas64.General{Rows: n, Cols: n, Stride: max(n, 1), Data: make([]float64, n*n)}
	for i, a := range shocks {
		row := l.Data[i*n:][:n]
		for j, b := range shocks[:i+1] {
			var covariance float64
			if rho := correlation(a.driver, b.driver); rho != 0 {
				covariance = rho * integrate(func(u float64) float64 { return a.weight(u) * b.weight(u) }, start, min(a.end, b.end))
			}
			left, above := covariance, l.Data[j*n:][:j+1]
			for k := range j {
				left -= row[k] * above[k]
			}
			if j == i && left > 1e-11*covariance {
				row[j] = math.Sqrt(left)
			} else if j < i && above[j] > 0 {
				row[j] = left / above[j]
			}
		}
	}
	return l
}
