package random

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

func TestSobolMatchesSciPy(t *testing.T) {
	// Points 5, 1000 and 4095 of scipy.stats.qmc.Sobol(1024, scramble=False), times 4096.
	for dimension, want := range map[int][3]uint32{
		0: {3584, 900, 1}, 1: {3584, 396, 3855}, 7: {1536, 3684, 1601},
		99: {1536, 764, 3943}, 1023: {1536, 2924, 1453},
	} {
		plain := Sobol{directions: directions(dimension)}
		if got := [3]uint32{plain.at(5) >> 20, plain.at(1000) >> 20, plain.at(4095) >> 20}; got != want {
			t.Errorf("dimension %d: got %v, want %v", dimension, got, want)
		}
	}
}

func TestScramblingKeepsOnePointInEachStratum(t *testing.T) {
	for dimension := range SobolDimensions {
		s := NewSobol(dimension, New(3))
		var seen [256]bool
		for i := range seen {
			seen[s.at(i)>>24] = true
		}
		if slices.Contains(seen[:], false) {
			t.Fatalf("dimension %d leaves a stratum empty", dimension)
		}
	}
}

func TestSobolCanStartAnywhere(t *testing.T) {
	s := NewSobol(4, New(1))
	whole, part := make([]float64, 100), make([]float64, 63)
	s.Normals(whole, 0)
	s.Normals(part, 37)
	if !slices.Equal(whole[37:], part) {
		t.Errorf("got %v, want %v", part, whole[37:])
	}
}

func TestStreamsAreNormalAndIndependent(t *testing.T) {
	const n = 100_000
	var samples [][]float64
	streams := []Stream{New(0), New(1), New(1).Split(0), New(1).Split(1), New(1).Named("S0"), New(1).Named("S1")}
	for _, s := range streams {
		x := make([]float64, n)
		for i := range x {
			x[i] = s.Normal(i)
		}
		for i, z := range slices.Sorted(slices.Values(x)) { // Kolmogorov-Smirnov at 0.1%
			if gap := math.Abs(distuv.UnitNormal.CDF(z) - float64(i)/n); !(gap <= 1.95/math.Sqrt(n)) {
				t.Fatalf("the distribution is %g off at %g", gap, z)
			}
		}
		for _, other := range append(samples, append(x[1:n:n], 0)) {
			if c := stat.Correlation(x, other, nil); !(math.Abs(c) <= 4/math.Sqrt(n)) {
				t.Errorf("correlation %g", c)
			}
		}
		samples = append(samples, x)
	}
}
