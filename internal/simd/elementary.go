// Package simd holds Krigo's hot loops. Each has an AVX2+FMA kernel, most have one for AVX-512 too,
// and each has a twin in pure Go, which other processors and the build tag noasm use.
//
// The two kernels give the same bits, and their twin agrees with them to rounding. Within either, an element's result never
// depends on its position or on its neighbours, so batch sizes do not show in results.
// Slices of the wrong length are a programming error, and panic.
package simd

import "math"

//go:generate go run -C gen . -out ../kernels_amd64.s -stubs ../kernels_amd64.go -pkg simd

// Exp sets dst[i] = e^x[i], within 2 ULP. The slices may be the same.
func Exp(dst, x []float64) { exp(dst[:len(x)], x) }

// Log sets dst[i] = ln x[i], within 2 ULP. The slices may be the same.
func Log(dst, x []float64) { log(dst[:len(x)], x) }

// Sqrt sets dst[i] = √x[i], exactly rounded. The slices may be the same.
func Sqrt(dst, x []float64) { sqrt(dst[:len(x)], x) }

// Cos sets dst[i] = cos x[i], within 4e-16 if |x[i]| is below 1e9. The slices may be the same.
func Cos(dst, x []float64) { cos(dst[:len(x)], x) }

// NormalCDF sets dst[i] = Φ(x[i]), within 10 ULP even far into the lower tail. The slices
// may be the same.
func NormalCDF(dst, x []float64) { normalCDF(dst[:len(x)], x) }

// Kernels names the implementations in use, since they differ by rounding.
var Kernels = "go"

// The implementations in use. An init function swaps in the kernels where they can run.
var (
	log       = logGo
	normalCDF = normalCDFGo
	exp       = each(math.Exp)
	sqrt      = each(math.Sqrt)
	cos       = each(math.Cos)
)

func each(f func(float64) float64) func(dst, x []float64) {
	return func(dst, x []float64) {
		for i, v := range x {
			dst[i] = f(v)
		}
	}
}

func logGo(dst, x []float64) {
	for i, v := range x {
		if v < 0x1p-1022 { // math.Log mistakes subnormals on amd64
			dst[i] = math.Log(v*0x1p54) - 54*math.Ln2
			continue
		}
		dst[i] = math.Log(v)
	}
}

func normalCDFGo(dst, x []float64) {
	const high = 0x1.6a09e667f3bcdp-1 // the double nearest to 1/√2
	const low = math.Sqrt2/2 - high
	for i, v := range x {
		z := -v * high
		dst[i] = math.Erfc(z) / 2
		if 1 < z && z < 30 { // the tail magnifies the rounding of z, so it is put back
			lost := math.FMA(-v, high, -z) - v*low
			dst[i] *= 1 - lost*(z+math.Sqrt(z*z+2))
		}
	}
}
