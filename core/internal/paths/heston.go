package paths

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// Heston is the law of an equity's variance.
type Heston struct{ Kappa, Theta, Xi, Rho float64 }

// maxHestonStep keeps the scheme's bias below the sampling error of any practical run.
const maxHestonStep = 1.0 / 32

// hestonStep is Andersen's quadratic-exponential scheme, with his martingale correction.
type hestonStep struct {
	Heston
	dt, decay, annuity float64
}

func (h Heston) over(dt float64) hestonStep {
	s := hestonStep{h, dt, math.Exp(-h.Kappa * dt), dt}
	if h.Kappa > 0 {
		s.annuity = -math.Expm1(-h.Kappa*dt) / h.Kappa
	}
	return s
}

// advance returns the next variance, the log return beyond the carry, and the integrated
// variance. The normal z is the spot's, correlated with the rest of the market; own is not.
func (s hestonStep) advance(v, z, own float64) (next, logReturn, integrated float64) {
	mean := s.Theta + (v-s.Theta)*s.decay
	spread := s.Xi * s.Xi * s.annuity * (v*s.decay + s.Theta*s.Kappa*s.annuity/2)
	psi := spread / (mean * mean)
	if !(psi > 1e-12) { // the variance is as good as certain
		integrated = (v + mean) / 2 * s.dt
		return mean, math.Sqrt(integrated)*z - integrated/2, integrated
	}
	apart := math.Sqrt(1 - s.Rho*s.Rho)
	zVariance, zSpot := s.Rho*z+apart*own, apart*z-s.Rho*own
	slope := s.dt/2*(s.Kappa*s.Rho/s.Xi-0.5) + s.Rho/s.Xi // of the log return on the next variance
	tilt := slope + s.dt/4*apart*apart

	var logMoment float64 // ln E[exp(tilt·next)]
	if psi <= 1.5 {
		b2 := 2/psi - 1 + math.Sqrt(2/psi*(2/psi-1))
		a, root := mean/(1+b2), math.Sqrt(b2)+zVariance
		next, logMoment = a*root*root, tilt*b2*a/(1-2*tilt*a)-math.Log1p(-2*tilt*a)/2
	} else {
		atZero := (psi - 1) / (psi + 1)
		rate := (1 - atZero) / mean
		next, logMoment = max(math.Log((1-atZero)/distuv.UnitNormal.CDF(-zVariance)), 0)/rate, math.Log(atZero+rate*(1-atZero)/(rate-tilt))
	}
	integrated = (v + next) / 2 * s.dt
	return next, slope*next - logMoment - s.dt/4*apart*apart*v + apart*math.Sqrt(integrated)*zSpot, integrated
}
