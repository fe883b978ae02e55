package compare

import (
	"math"
	"testing"

	"github.com/krigo-risk/krigo/internal/tail"
)

func TestStatisticsMatchSciPy(t *testing.T) {
	x, y := []float64{1, 2, 2, 4, 5, 7, 7, 9}, []float64{2, 1, 4, 4, 8, 6, 12, 10} // spearmanr and ks_2samp
	if got := spearman(x, y); math.Abs(got-0.8666825838483473) > 1e-12 {
		t.Errorf("Spearman is %v", got)
	}
	if got := kolmogorovSmirnov(tail.Sort(x), tail.Sort(y)); got != 0.25 {
		t.Errorf("KS is %v", got)
	}
}

func TestZonesHaveBaselsEdges(t *testing.T) {
	for figures, want := range map[[2]float64]string{
		{0.81, 0.089}: "green", {0.8, 0}: "amber", {1, 0.09}: "amber", {0.7, 0.12}: "amber", {0.69, 0}: "red", {1, 0.121}: "red",
	} {
		if got := zone(figures[0], figures[1]); got != want {
			t.Errorf("%v is %s, want %s", figures, got, want)
		}
	}
}
