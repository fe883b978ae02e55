package compare

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/tail"
)

func TestStatisticsMatchSciPy(t *testing.T) {
	x, y := []float64{1, 2, 2, 4, 5, 7, 7, 9}, []float64{2, 1, 4, 4, 8, 6, 12, 10} // spearmanr and ks_2samp
	if got := spearman(x, y); !(math.Abs(got-0.8666825838483473) <= 1e-12) {
		t.Errorf("Spearman is %v", got)
	}
	if got := kolmogorovSmirnov(tail.Sort(x), tail.Sort(y)); got != 0.25 {
		t.Errorf("KS is %v", got)
	}
}

func TestZonesHaveBaselsEdges(t *testing.T) {
	for figures, want := range map[[2]float64]string{
		{0.81, 0.089}: "green",
		{0.8, 0}:      "amber", {1, 0.09}: "amber", {0.7, 0.12}: "amber",
		{0.69, 0}: "red", {1, 0.121}: "red",
	} {
		if got := zone(figures[0], figures[1]); got != want {
			t.Errorf("%v is %s, want %s", figures, got, want)
		}
	}
}

// ascending returns n whole numbers from the first on.
func ascending(first float64, n int) []float64 {
	return floats.Span(make([]float64, n), first, first+float64(n-1))
}

// Moving a sample by half a step less than k steps opens a gap of k.
func TestKSIsExactAtTheThresholds(t *testing.T) {
	for n := 100; n <= 5000; n += 100 {
		for gap, want := range map[int]string{
			9*n/100 - 1: "green", 9 * n / 100: "amber", 12 * n / 100: "amber", 12*n/100 + 1: "red",
		} {
			x, y := ascending(0, n), ascending(float64(gap)-0.5, n)
			for _, ks := range []float64{kolmogorovSmirnov(x, y), kolmogorovSmirnov(y, x)} {
				if got := zone(1, ks); got != want {
					t.Errorf("a gap of %d in %d is %v and %s, want %s", gap, n, ks, got, want)
				}
			}
		}
	}
	if got := kolmogorovSmirnov(ascending(0, 250), ascending(29.5, 250)); got != 0.12 {
		t.Errorf("a gap of 30 in 250 is %v", got)
	}
}

// shuffled returns 0 to n−1 in an order whose squared displacements have a given even sum.
// Each swap of two places d apart adds 2·d².
func shuffled(t *testing.T, n, squares int) []float64 {
	order := ascending(0, n)
	for d := n - 1; d > 0; d-- {
		for i := 0; i+d < n && 2*d*d <= squares; i++ {
			if order[i] == float64(i) && order[i+d] == float64(i+d) {
				order[i], order[i+d] = order[i+d], order[i]
				squares -= 2 * d * d
			}
		}
	}
	if squares != 0 {
		t.Fatalf("no order of %d was found", n)
	}
	return order
}

// Without ties ρ = 1 − 6·Σd² / (n³ − n), for the displacements d.
func TestSpearmanIsExactAtTheThresholds(t *testing.T) {
	for n := 40; n <= 2000; n += 40 {
		tenth := (n*n*n - n) / 60 // the sum that takes 0.1 off ρ
		for squares, want := range map[int]string{
			2*tenth - 2: "green", 2 * tenth: "amber", 3 * tenth: "amber", 3*tenth + 2: "red",
		} {
			rho := spearman(ascending(0, n), shuffled(t, n, squares))
			if got := zone(rho, 0); got != want {
				t.Errorf("of %d, %v is %s, want %s", n, rho, got, want)
			}
		}
	}
}

func TestAConstantSampleHasNoRankCorrelation(t *testing.T) {
	if got := spearman([]float64{1, 1, 1}, []float64{1, 2, 3}); got != 0 {
		t.Errorf("got %v", got)
	}
}
