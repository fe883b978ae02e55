package tailrisk

import (
	"math"
	"testing"

	"github.com/krigo-risk/krigo/internal/random"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/internal/tail"
)

func TestSurrogateErrorsCoverTheGapToFullRepricing(t *testing.T) {
	const trials, n = 100, 2000
	for name, residual := range map[string]func(loss, noise float64) float64{
		"small noise":      func(_, noise float64) float64 { return 0.01 * noise },
		"noise as large":   func(_, noise float64) float64 { return noise },
		"bias":             func(_, _ float64) float64 { return 0.1 },
		"only in the tail": func(loss, _ float64) float64 { return math.Pow(max(loss-1.5, 0), 2) },
	} {
		covered := 0
		for trial := range trials {
			proxy, exact, residuals := make([]float64, n), make([]float64, n), make([]float64, n)
			for i := range proxy {
				proxy[i] = random.New(trial).Split(0).Normal(i)
				residuals[i] = residual(proxy[i], random.New(trial).Split(1).Normal(i))
				exact[i] = proxy[i] + residuals[i]
			}
			got, want := tail.Sort(proxy), tail.Sort(exact)
			risks := []risk{
				{Confidence: 0.975, VaR: got.VaR(0.975), ES: got.ES(0.975)},
				{Confidence: 0.99, VaR: got.VaR(0.99), ES: got.ES(0.99)},
			}
			reprice := func(rows []int) ([]float64, error) { return stats.Pick(exact, rows), nil }
			if err := auditTail(risks, proxy, stats.RMS(residuals), reprice); err != nil {
				t.Fatal(err)
			}
			for _, r := range risks {
				if math.Abs(r.VaR-want.VaR(r.Confidence)) <= r.VaRSurrogateError &&
					math.Abs(r.ES-want.ES(r.Confidence)) <= r.ESSurrogateError {
					covered++
				}
			}
		}
		if covered < 2*trials*93/100 {
			t.Errorf("%s: covered %d times in %d", name, covered, 2*trials)
		}
	}
}
