package tail

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/krigo-risk/krigo/internal/random"
)

func TestDefinitions(t *testing.T) {
	for _, c := range []struct {
		n              int
		level, vaR, es float64
	}{
		{100, 0.99, 99, 100},
		{100, 0.55, 55, 78}, // 0.55 × 100 is a little over 55 in floating point
		{100, 0.975, 98, (100 + 99 + 98*0.5) / 2.5},
		{21, 0.99, 21, 21},
		{1, 0.5, 1, 1},
		{10, 1e-15, 1, 5.5},
	} {
		losses := make([]float64, c.n)
		for i := range losses {
			losses[i] = float64(c.n - i)
		}
		if l := Sort(losses); l.VaR(c.level) != c.vaR || !(math.Abs(l.ES(c.level)-c.es) <= 1e-12) {
			t.Errorf("%+v: got %g and %g", c, l.VaR(c.level), l.ES(c.level))
		}
	}
}

func TestIntervalsCoverTheNormalLawsFigures(t *testing.T) {
	const trials, n, level = 400, 4000, 0.975
	vaR := distuv.UnitNormal.Quantile(level)
	es := distuv.UnitNormal.Prob(vaR) / (1 - level)
	var vaRCovered, esCovered float64
	for trial := range trials {
		losses := make([]float64, n)
		for i := range losses {
			losses[i] = random.New(trial).Normal(i)
		}
		l := Sort(losses)
		if low, high, bounded := l.VaRInterval(level, 1); bounded && low <= vaR && vaR <= high {
			vaRCovered += 1.0 / trials
		}
		if low, high := l.ESInterval(level, 1); low <= es && es <= high {
			esCovered += 1.0 / trials
		}
	}
	if !(math.Abs(vaRCovered-0.95) <= 0.03) || !(math.Abs(esCovered-0.95) <= 0.03) {
		t.Errorf("VaR is covered %.3f of the time, and ES %.3f", vaRCovered, esCovered)
	}
}

func TestOverlappingScenariosCountForFewer(t *testing.T) {
	losses := make([]float64, 500)
	for i := range losses {
		losses[i] = random.New(1).Normal(i)
	}
	l := Sort(losses)
	_, _, alone := l.VaRInterval(0.99, 1)
	_, _, overlapping := l.VaRInterval(0.99, 10)
	_, narrow := l.ESInterval(0.99, 1)
	_, wide := l.ESInterval(0.99, 10)
	if !alone || overlapping || !(wide > narrow) {
		t.Errorf("bounded: %v and %v; ES up to %g and %g", alone, overlapping, narrow, wide)
	}
}

func TestSortAgreesWithTheStandardLibrary(t *testing.T) {
	for name, draw := range map[string]func(z float64) float64{
		"normal": func(z float64) float64 { return z }, "heavy": func(z float64) float64 { return math.Exp(9 * z) },
		"tied":     math.Round,
		"constant": func(float64) float64 { return 1 },
		"vast":     func(z float64) float64 { return math.Copysign(1e308, z) },
	} {
		losses := make([]float64, 200_001)
		for i := range losses {
			losses[i] = draw(random.New(1).Normal(i))
		}
		if !slices.Equal(Sort(losses), slices.Sorted(slices.Values(losses))) {
			t.Errorf("%s losses are not sorted", name)
		}
	}
}
