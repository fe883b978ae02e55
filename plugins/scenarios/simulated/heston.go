package simulated

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// heston is the dynamics of an equity's variance: dv = κ(θ − v)·dt + ξ√v·dW, where W has the correlation ρ with the spot.
type heston struct{ kappa, theta, xi, rho float64 }

// maxHestonStep keeps the scheme's bias below the sampling error of any practical run.
const maxHestonStep = 1.0 / 32

// hestonStep is Andersen's quadratic-exponential scheme, with his martingale correction ("Simple and
// efficient simulation of the Heston stochastic volatility model", 2008). It matches the next variance's mean m and
// variance s² by a squared normal while ψ = s²/m² ≤ 1.5, and else by a mass at 0 with an exponential tail.
type hestonStep struct {
	heston
	dt, decay, annuity float64
}

func (h heston) over(dt float64) hestonStep {
	s := hestonStep{h, dt, math.Exp(-h.kappa * dt), dt}
	if h.kappa > 0 {
		s.annuity = -math.Expm1(-h.kappa*dt) / h.kappa
	}
	return s
}

// advance returns the next variance, the log return beyond the carry, and the integrated
// variance. The normal z is the spot's, correlated with the rest of the market; own is not.
func (s hestonStep) advance(v, z, own float64) (next, logReturn, integrated float64) {
	mean := s.theta + (v-s.theta)*s.decay
	spread := s.xi * s.xi * s.annuity * (v*s.decay + s.theta*s.kappa*s.annuity/2)
	psi := spread / (mean * mean)
	if !(psi > 1e-12) { // the variance is as good as certain
		integrated = (v + mean) / 2 * s.dt
		return mean, math.Sqrt(integrated)*z - integrated/2, integrated
	}
	apart := math.Sqrt(1 - s.rho*s.rho)
	zVariance, zSpot := s.rho*z+apart*own, apart*z-s.rho*own
	slope := s.dt/2*(s.kappa*s.rho/s.xi-0.5) + s.rho/s.xi // of the log return on the next variance
	tilt := slope + s.dt/4*apart*apart

	var logMoment float64 // ln E[exp(tilt·next)]
	if psi <= 1.5 {
		b2 := 2/psi - 1 + math.Sqrt(2/psi*(2/psi-1))
		a, root := mean/(1+b2), math.Sqrt(b2)+zVariance
		next = a * root * root
		logMoment = tilt*b2*a/(1-2*tilt*a) - math.Log1p(-2*tilt*a)/2
	} else {
		atZero := (psi - 1) / (psi + 1)
		rate := (1 - atZero) / mean
		next = max(math.Log((1-atZero)/distuv.UnitNormal.CDF(-zVariance)), 0) / rate
		logMoment = math.Log(atZero + rate*(1-atZero)/(rate-tilt))
	}
	integrated = (v + next) / 2 * s.dt
	return next, slope*next - logMoment - s.dt/4*apart*apart*v + apart*math.Sqrt(integrated)*zSpot, integrated
}
