package binomial

import (
	"math"
	"testing"

	"github.com/krigo-risk/krigo/internal/plugintest"
)

// textbook is the tree by its definition, without put-call symmetry or any sharing.
func textbook(sign, spot, strike, vol, rate, dividend, dt float64, steps int) float64 {
	exercise := max(sign*(spot-strike), 0)
	if steps == 0 {
		return exercise
	}
	up := math.Exp(vol * math.Sqrt(dt))
	chance := (math.Exp((rate-dividend)*dt) - 1/up) / (up - 1/up)
	next := func(spot float64) float64 { return textbook(sign, spot, strike, vol, rate, dividend, dt, steps-1) }
	return max(exercise, math.Exp(-rate*dt)*(chance*next(spot*up)+(1-chance)*next(spot/up)))
}

func TestTheTreeIsCoxRossRubinsteins(t *testing.T) {
	spots, vols := []float64{70, 95, 100, 104, 140}, []float64{0.3, 0.3, 0.15, 0.5, 0.3}
	for steps := 1; steps <= 12; steps++ {
		for option, sign := range map[string]float64{"call": 1, "put": -1} {
			got := plugintest.Pricing{
				Settings: plugintest.Values{"steps": steps}, Product: "american",
				Terms: plugintest.Values{"underlying": "S", "option": option, "strike": 102, "maturity": 2},
				Today: plugintest.Market(100, 0.3, 0.06, 0.04), Moves: map[string][]float64{"S": spots, "vol:S": vols},
			}.Price(t, New())
			for i := range spots {
				if want := textbook(sign, spots[i], 102, vols[i], 0.06, 0.04, 2/float64(steps), steps); !(math.Abs(got[i]-want) <= 1e-11) {
					t.Errorf("%s, %d steps, state %d: got %.12g, want %.12g", option, steps, i, got[i], want)
				}
			}
		}
	}
}
