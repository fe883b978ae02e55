package random

import (
	_ "embed"
	"math/bits"
	"strconv"
	"strings"
	"sync"

	"gonum.org/v1/gonum/mathext"
)

// SobolDimensions is how many dimensions the Sobol sequence has.
const SobolDimensions = 1024

const digits = 32 // binary ones, in a coordinate

//go:embed sobol.txt
var sobolText string

var sobolLines = sync.OnceValue(func() (lines []string) {
	for line := range strings.Lines(sobolText) {
		if line[0] != '#' {
			lines = append(lines, line)
		}
	}
	return lines
})

// Sobol is one coordinate of a scrambled Sobol sequence of 2³² points.
type Sobol struct {
	directions [digits]uint32 // scrambled, as binary fractions
	shift      uint32
}

// NewSobol returns the coordinate of the given dimension, counted from 0 and below
// SobolDimensions. Matoušek's linear scrambling and a digital shift make each point
// uniform, and keep the sequence's evenness.
func NewSobol(dimension int, scramble Stream) *Sobol {
	scramble = scramble.Split(dimension)
	s := &Sobol{shift: uint32(scramble.Bits(digits))}
	for k, direction := range directions(dimension) {
		for digit := range digits {
			if bit := uint32(1) << digit; direction&bit != 0 { // each digit flips some lower ones
				s.directions[k] ^= bit | uint32(scramble.Bits(digit))&(bit-1)
			}
		}
	}
	return s
}

// Normals fills dst with the points from index first on, as standard normals.
func (s *Sobol) Normals(dst []float64, first int) {
	x := s.at(first)
	for i := range dst {
		dst[i] = mathext.NormalQuantile((float64(x) + 0.5) * 0x1p-32)
		x ^= s.directions[bits.TrailingZeros(uint(first+i+1))]
	}
}

// at returns a point in Gray-code order, in which each differs from the last by one direction.
func (s *Sobol) at(index int) uint32 {
	x := s.shift
	for gray := uint(index ^ index>>1); gray != 0; gray &= gray - 1 {
		x ^= s.directions[bits.TrailingZeros(gray)]
	}
	return x
}

// directions returns a dimension's direction numbers as binary fractions. The first few come from
// Joe and Kuo's table. For its primitive polynomial xˢ + a₁xˢ⁻¹ + … + aₛ₋₁x + 1, the rest follow by
// Sobol's recurrence (Glasserman, Monte Carlo Methods in Financial Engineering, chapter 5):
//
//	vₖ = a₁vₖ₋₁ ⊕ … ⊕ aₛ₋₁vₖ₋ₛ₊₁ ⊕ vₖ₋ₛ ⊕ vₖ₋ₛ/2ˢ
func directions(dimension int) (v [digits]uint32) {
	if dimension == 0 {
		for k := range v {
			v[k] = 1 << (digits - 1 - k)
		}
		return v
	}
	var numbers []uint32
	for field := range strings.FieldsSeq(sobolLines()[dimension-1]) {
		n, _ := strconv.ParseUint(field, 10, 32) // the embedded table is tested
		numbers = append(numbers, uint32(n))
	}
	polynomial, initial := numbers[0], numbers[1:]
	degree := len(initial)
	for k := range v {
		if k < degree {
			v[k] = initial[k] << (digits - 1 - k)
			continue
		}
		v[k] = v[k-degree] >> degree
		for back := 1; back <= degree; back++ {
			if polynomial>>(degree-back)&1 != 0 {
				v[k] ^= v[k-back]
			}
		}
	}
	return v
}
