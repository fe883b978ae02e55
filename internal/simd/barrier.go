package simd

import "math"

// Surviving is a claim to some shares and cash at maturity, provided that a barrier was never hit and
// that the spot ends beyond a level. Side is 1 if it lives above the barrier, and −1 if below.
type Surviving struct {
	Side, LogBarrier float64
	Level, LogLevel  float64 // on the living side, or at the barrier
	Shares, Cash     float64
}

// AddSurviving adds the claim's value in each state, by reflection: it is worth the plain claim less
// its image, seen from the far side. In a state that is past the barrier, what it adds means nothing.
func (l *Lognormal) AddSurviving(dst []float64, claim Surviving) {
	surviving(dst, l.columns(len(dst)), claim)
}

var surviving = survivingGo

func survivingGo(dst []float64, columns [6][]float64, c Surviving) {
	spot, logSpot, drift, spread, carry, discount := columns[0], columns[1], columns[2], columns[3], columns[4], columns[5]
	for i := range dst {
		distance := c.LogBarrier - logSpot[i]
		survival := func(drift float64) float64 {
			x := c.Side * (logSpot[i] - c.LogLevel + drift) / spread[i]
			chances, logScales := [2]float64{x, x + c.Side*2*distance/spread[i]}, [2]float64{0, 2 * drift * distance / (spread[i] * spread[i])}
			ScaledCDF(chances[:], logScales[:])
			return chances[0] - chances[1]
		}
		// Shares are valued in their own measure, in which the drift is higher by the variance.
		dst[i] += c.Cash*discount[i]*survival(drift[i]) + c.Shares*spot[i]*carry[i]*survival(drift[i]+spread[i]*spread[i])
	}
}

// ScaledCDF sets x to e^logScale · Φ(x), overwriting logScale. At low volatility the first
// factor overflows and the second underflows while their product is modest, so there it
// uses the asymptotic series of Φ.
func ScaledCDF(x, logScale []float64) {
	for i, c := range logScale {
		if c > 300 {
			z := 1 / (x[i] * x[i])
			logScale[i] = c - x[i]*x[i]/2 + math.Log((1-z*(1-z*(3-15*z)))*math.Sqrt(z/(2*math.Pi)))
			x[i] = math.Inf(1)
		}
	}
	NormalCDF(x, x)
	Exp(logScale, logScale)
	for i, scale := range logScale {
		x[i] *= scale
	}
}
