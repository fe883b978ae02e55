package gp

import (
	"math"

	"github.com/krigo-risk/krigo/internal/simd"
)

// Kernel names a correlation function.
type Kernel string

// The kernels, from the roughest to the smoothest.
const (
	Matern12           Kernel = "matern12"
	Matern32           Kernel = "matern32"
	Matern52           Kernel = "matern52"
	SquaredExponential Kernel = "squared_exponential"
)

// shapes gives each kernel as a radial function of stretch × distance / length scale.
var shapes = map[Kernel]struct {
	radial  simd.Radial
	stretch float64
}{
	Matern12:           {simd.Matern12, 1},
	Matern32:           {simd.Matern32, math.Sqrt(3)},
	Matern52:           {simd.Matern52, math.Sqrt(5)},
	SquaredExponential: {simd.Gaussian, 1 / math.Sqrt2},
}

// correlate writes the kernel at each of the squared distances r². If slopes is not nil it
// receives −k′(r)/r, which times a squared gap is the derivative by that log length scale.
func (k Kernel) correlate(dst, slopes, squares []float64) {
	radial := shapes[k].radial
	for i, square := range squares {
		dst[i] = -square
		if radial != simd.Gaussian {
			dst[i] = -math.Sqrt(square)
		}
	}
	simd.Exp(dst, dst)
	for i, square := range squares {
		r, factor, slope := math.Sqrt(square), 1.0, 2.0
		switch radial {
		case simd.Matern12:
			slope = 1 / (r + 1e-150) // at r = 0 the gap that multiplies it is 0 too
		case simd.Matern32:
			factor, slope = 1+r, 1
		case simd.Matern52:
			factor, slope = 1+r+square/3, (1+r)/3
		case simd.Gaussian:
		}
		if slopes != nil {
			slopes[i] = slope * dst[i]
		}
		dst[i] *= factor
	}
}

// squaredDistances writes the squared distance from point i of a to each point of b from
// first on. Both are columns of coordinates.
func squaredDistances(dst []float64, a [][]float64, i int, b [][]float64, first int) {
	clear(dst)
	for d, column := range b {
		x := a[d][i]
		for j, y := range column[first:][:len(dst)] {
			dst[j] += (x - y) * (x - y)
		}
	}
}
