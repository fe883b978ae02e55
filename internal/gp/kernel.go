package gp

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/simd"
	"github.com/krigo-risk/krigo/internal/suggest"
)

// Kernel is a sum of products of the basic kernels, such as "matern52 + linear".
type Kernel string

// The basic kernels. All but the last are stationary, and go from roughest to smoothest.
const (
	Matern12           Kernel = "matern12"
	Matern32           Kernel = "matern32"
	Matern52           Kernel = "matern52"
	SquaredExponential Kernel = "squared_exponential"
	LinearKernel       Kernel = "linear" // 1 + x·y
)

// shapes gives each basic kernel in coordinates of stretch × input / length scale. The stretch takes
// up the constants of the usual forms (Rasmussen and Williams, chapter 4), so that at a distance r:
//
//	matern12             exp(−r)
//	matern32             (1 + r)·exp(−r)
//	matern52             (1 + r + r²/3)·exp(−r)
//	squared_exponential  exp(−r²)
var shapes = map[Kernel]struct {
	radial  simd.Radial
	stretch float64
}{
	Matern12:           {simd.Matern12, 1},
	Matern32:           {simd.Matern32, math.Sqrt(3)},
	Matern52:           {simd.Matern52, math.Sqrt(5)},
	SquaredExponential: {simd.Gaussian, 1 / math.Sqrt2},
	LinearKernel:       {stretch: 1},
}

// term is a weighted product of basic kernels.
type term struct {
	Weight  float64  `json:"weight"`
	Factors []factor `json:"factors"`
}

// factor is a basic kernel with its own length scales.
type factor struct {
	Kernel       Kernel    `json:"kernel"`
	LengthScales []float64 `json:"length_scales"` // in the inputs' units
}

// Check returns what is wrong with how the kernel is written.
func (k Kernel) Check() error {
	_, err := k.terms()
	return err
}

// terms parses the kernel. The weights are 1, and the length scales are not set.
func (k Kernel) terms() (terms []term, err error) {
	for product := range strings.SplitSeq(strings.ToLower(string(k)), "+") {
		t := term{Weight: 1}
		for name := range strings.SplitSeq(product, "*") {
			name = strings.TrimSpace(name)
			if _, ok := shapes[Kernel(name)]; !ok {
				var names []string
				for known := range shapes {
					names = append(names, string(known))
				}
				return nil, fmt.Errorf("a kernel is names joined by + and *, and %q is not one of them.%s",
					name, suggest.Hint(name, names))
			}
			t.Factors = append(t.Factors, factor{Kernel: Kernel(name)})
		}
		terms = append(terms, t)
	}
	return terms, nil
}

// profile returns what multiplies the exponential in a stationary kernel k(r), in its slope
// g = −k′/r, and in its curvature c = −g′/r, at r² = square. For the difference Δ of two points,
// the kernel's gradient is −g·Δ and its Hessian c·ΔΔᵀ − g·I.
func profile(radial simd.Radial, square float64) (value, slope, curvature float64) {
	r := math.Sqrt(square)
	value, slope = matern(radial, r)
	switch radial {
	case simd.Matern12:
		return value, slope, 0 // it has no Hessian
	case simd.Matern32:
		return value, slope, 1 / (r + 1e-150)
	case simd.Matern52:
		return value, slope, 1.0 / 3
	default:
		return 1, 2, 4
	}
}

// matern is profile's value and slope for the Matérn kernels.
func matern(radial simd.Radial, r float64) (value, slope float64) {
	const third = 1.0 / 3
	switch radial {
	case simd.Matern12:
		return 1, 1 / (r + 1e-150) // at r = 0 the slope multiplies a Δ of 0
	case simd.Matern32:
		return 1 + r, 1
	default:
		return 1 + r + r*r*third, (1 + r) * third
	}
}

// exponent returns the argument of a stationary kernel's exponential, at r² = square.
func exponent(radial simd.Radial, square float64) float64 {
	if radial == simd.Gaussian {
		return -square
	}
	return -math.Sqrt(square)
}

// row writes a basic kernel between point i of a and the points of b from first on, both in
// its coordinates. A stationary one writes its slopes g = −k′/r to scratch.
func (k Kernel) row(dst, scratch []float64, a [][]float64, i int, b [][]float64, first int) {
	scratch = scratch[:len(dst)]
	if k == LinearKernel {
		for j := range dst {
			dst[j] = 1
		}
		for d, column := range b {
			floats.AddScaled(dst, a[d][i], column[first:][:len(dst)])
		}
		return
	}
	simd.SquaredDistances(scratch, a, i, b, first)
	radial := shapes[k].radial
	if radial == simd.Gaussian {
		simd.Exp(dst, floats.ScaleTo(dst, -1, scratch))
		floats.ScaleTo(scratch, 2, dst)
		return
	}
	simd.Sqrt(scratch, scratch)
	simd.Exp(dst, floats.ScaleTo(dst, -1, scratch))
	if radial == simd.Matern52 { // the default kernel: a constant lets the compiler drop matern's switch
		for j, r := range scratch {
			value, slope := matern(simd.Matern52, r)
			dst[j], scratch[j] = value*dst[j], slope*dst[j]
		}
		return
	}
	for j, r := range scratch {
		value, slope := matern(radial, r)
		dst[j], scratch[j] = value*dst[j], slope*dst[j]
	}
}

// byScale adds to gradient the derivative by each log length scale of Σ weights[j]·k(i, i+j).
// The slopes g are row's, and are overwritten. For the coordinates x and y of two points along
// an input, ∂k/∂log(length scale) is g·(x − y)² if k is stationary, and −2xy if it is linear.
func (k Kernel) byScale(gradient, weights, slopes []float64, points [][]float64, i int) {
	for j, w := range weights {
		slopes[j] *= w
	}
	for d, column := range points {
		x := column[i]
		var sum float64
		if k == LinearKernel {
			for j, y := range column[i:][:len(weights)] {
				sum -= 2 * weights[j] * x * y
			}
		} else {
			sum = simd.SumSquaredGaps(slopes, x, column[i:])
		}
		gradient[d] += sum
	}
}
