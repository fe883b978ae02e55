package random

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// Normal returns the i-th number as a standard normal, by inversion: Φ⁻¹(Uniform(i)).
func (s Stream) Normal(i int) float64 { return mathext.NormalQuantile(s.Uniform(i)) }

// Normals fills dst with the normals from index first on.
//
// It gives the bits that Normal gives, faster: most of that one's time is lost to its unpredictable
// choice of a formula. So a block takes the central formula throughout, and then corrects its tails.
func (s Stream) Normals(dst []float64, first int) {
	const blockSize = 256
	var tails [blockSize]int
	for start := 0; start < len(dst); start += blockSize {
		block := dst[start:min(start+blockSize, len(dst))]
		count := 0
		for i := range block {
			q := s.Uniform(first+start+i) - 0.5
			block[i] = q
			tails[count] = i
			count += int(math.Float64bits(centralReach-math.Abs(q)) >> 63) // the sign: 1 in a tail
		}
		centralQuantiles(block)
		for _, i := range tails[:count] {
			block[i] = s.Normal(first + start + i)
		}
	}
}

// centralReach is how far from ½ the central formula holds.
const centralReach = 0.425

// centralQuantiles replaces each q by Φ⁻¹(½ + q) ≈ q·A(r)/B(r), with r = 0.425² − q². The coefficients
// are those of Wichura's Algorithm AS 241, as gonum's mathext.NormalQuantile has them.
func centralQuantiles(block []float64) {
	const (
		a0, a1, a2, a3 = 3.387132872796366608, 133.14166789178437745, 1971.5909503065514427, 13731.693765509461125
		a4, a5, a6, a7 = 45921.953931549871457, 67265.770927008700853, 33430.575583588128105, 2509.0809287301226727
		b1, b2, b3     = 42.313330701600911252, 687.1870074920579083, 5394.1960214247511077
		b4, b5, b6, b7 = 21213.794301586595867, 39307.89580009271061, 28729.085735721942674, 5226.495278852854561
	)
	for i, q := range block {
		r := 0.180625 - q*q
		a := ((((((a7*r+a6)*r+a5)*r+a4)*r+a3)*r+a2)*r+a1)*r + a0
		b := ((((((b7*r+b6)*r+b5)*r+b4)*r+b3)*r+b2)*r+b1)*r + 1
		block[i] = q * a / b
	}
}
