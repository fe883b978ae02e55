// Package stats holds sample statistics whose sums have a fixed order. Gonum's depend on
// how a slice happens to be aligned, which would make results differ from run to run.
package stats

import "math"

// Sum adds x from first to last.
func Sum(x []float64) (sum float64) {
	for _, v := range x {
		sum += v
	}
	return sum
}

// Mean returns the mean of x, which must not be empty. It sums differences from x[0], so it is exact
// if x is constant.
func Mean(x []float64) float64 {
	var sum float64
	for _, v := range x {
		sum += v - x[0]
	}
	return x[0] + sum/float64(len(x))
}

// Covariance returns the sample covariance Σ (x − x̄)(y − ȳ)/(n − 1), or 0 for fewer than two observations.
func Covariance(x, y []float64) float64 {
	if len(x) < 2 {
		return 0
	}
	meanX, meanY := Mean(x), Mean(y)
	var sum float64
	for i := range x {
		sum += (x[i] - meanX) * (y[i] - meanY)
	}
	return sum / float64(len(x)-1)
}

// StdDev returns the sample standard deviation, or 0 for fewer than two observations.
func StdDev(x []float64) float64 { return math.Sqrt(Covariance(x, x)) }

// Correlation returns Pearson's coefficient, or 0 if either sample is constant.
func Correlation(x, y []float64) float64 {
	scale := StdDev(x) * StdDev(y)
	if scale == 0 {
		return 0
	}
	return max(-1, min(Covariance(x, y)/scale, 1))
}

// RMS returns the root mean square of x, which must not be empty.
func RMS(x []float64) float64 {
	var sum float64
	for _, v := range x {
		sum += v * v
	}
	return math.Sqrt(sum / float64(len(x)))
}

// FirstNonFinite returns the index of the first NaN or infinity in x, or -1.
func FirstNonFinite(x []float64) int {
	for i, v := range x {
		if !(math.Abs(v) <= math.MaxFloat64) {
			return i
		}
	}
	return -1
}

// Pick returns the elements of x at the given indices.
func Pick[T any](x []T, indices []int) []T {
	picked := make([]T, len(indices))
	for i, index := range indices {
		picked[i] = x[index]
	}
	return picked
}
