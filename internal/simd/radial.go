package simd

import "math"

// Radial is a function of the distance r between two points. Length scales, and constants
// such as Matérn's √5, belong in the coordinates.
type Radial int

// The radial functions.
const (
	Matern12 Radial = iota // e^−r
	Matern32               // (1 + r) e^−r
	Matern52               // (1 + r + r²/3) e^−r
	Gaussian               // e^−r²
)

// QueryBlock is how many queries Radial.Sum takes at a time.
const QueryBlock = 32

// Sum sets dst[i] to the sum over centres of weight × k(distance from query i), without
// storing the kernel matrix. Queries are indexed by dimension and then by query; centres
// follow one another, each with len(queries) coordinates. Neither may be empty.
// Only the first n queries count, though the rest of dst may change.
func (k Radial) Sum(dst *[QueryBlock]float64, n int, queries [][QueryBlock]float64, centres, weights []float64) {
	clear(dst[:])
	radialSum(k, dst, n, queries, centres[:len(weights)*len(queries)], weights)
}

var radialSum = radialSumGo

func radialSumGo(k Radial, dst *[QueryBlock]float64, n int, queries [][QueryBlock]float64, centres, weights []float64) {
	for j, weight := range weights {
		var squares [QueryBlock]float64
		for d, c := range centres[j*len(queries):][:len(queries)] {
			for i, q := range queries[d][:n] {
				squares[i] += (q - c) * (q - c)
			}
		}
		for i, square := range squares[:n] {
			dst[i] += weight * k.at(square)
		}
	}
}

func (k Radial) at(square float64) float64 {
	switch r := math.Sqrt(square); k {
	case Matern12:
		return math.Exp(-r)
	case Matern32:
		return (1 + r) * math.Exp(-r)
	case Matern52:
		return (1 + r + square/3) * math.Exp(-r)
	default:
		return math.Exp(-square)
	}
}
