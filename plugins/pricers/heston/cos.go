package heston

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/simd"
)

// model is the law of X = ln(final spot / forward), but for the starting variance.
type model struct{ kappa, theta, xi, rho, years float64 }

// totalVariance returns the expected integral of the variance, from v.
func (m model) totalVariance(v float64) float64 {
	kappa := max(m.kappa, 1e-9)
	return m.theta*m.years - (v-m.theta)*math.Expm1(-kappa*m.years)/kappa
}

// exponents returns C and D, with E[e^(iuX)] = exp(C + D·v). This is the form that stays on
// one branch of the logarithm (Albrecher and others), arranged to hold as xi goes to 0.
func (m model) exponents(u complex128) (c, d complex128) {
	xi2, years := complex(m.xi*m.xi, 0), complex(m.years, 0)
	load := u*u + 1i*u
	beta := complex(max(m.kappa, 1e-9), 0) - complex(m.rho*m.xi, 0)*1i*u
	root := cmplx.Sqrt(beta*beta + xi2*load)
	limit := -load / (beta + root)
	g := xi2 * limit / (beta + root)
	grown := 1 - cmplx.Exp(-root*years)
	if y := root * years; cmplx.Abs(y) < 1e-4 {
		grown = y * (1 - y/2 + y*y/6)
	}
	z := g * grown / (1 - g)
	logRatio := 1 - z/2 + z*z/3 // ln(1+z) / z
	if cmplx.Abs(z) > 1e-4 {
		logRatio = cmplx.Log(1+z) / z
	}
	c = complex(m.kappa*m.theta, 0) * limit * (years - 2*grown*logRatio/((beta+root)*(1-g)))
	return c, limit * grown / (1 - g + g*grown)
}

// explodes returns the time at which E[e^(pX)] becomes infinite (Andersen and Piterbarg).
func (m model) explodes(p float64) float64 {
	k := m.rho*m.xi*p - m.kappa
	square := k*k - m.xi*m.xi*p*(p-1)
	switch root := math.Sqrt(math.Abs(square)); {
	case square < 0:
		return 2 * math.Atan2(root, k) / root
	case k > root:
		return math.Log((k+root)/(k-root)) / root
	}
	return math.Inf(1)
}

// edge returns a level of X beyond which, on the given side, lies a negligible probability.
// The usual range, from cumulants, is too narrow for fat tails and for short lives, so this
// is the best of Chernoff's bounds.
func (m model) edge(side, variance float64) float64 {
	const logNegligible = -25
	best := math.Inf(1)
	for size := 0.0011; size < 1e10; size *= 1.4 {
		p := side * size
		if m.explodes(p) < 1.05*m.years {
			break
		}
		c, d := m.exponents(complex(0, -p))
		if reach := (real(c) + max(real(d), 0)*variance - logNegligible) / size; reach < best {
			best = reach
		}
	}
	return side * min(best, 700)
}

// expansion is the density of X on [low, high] as a series of cosines, from its second term on.
type expansion struct {
	low, high float64

	// A term is exp(size)·cos(phase), each of which is the first of these plus the variance times the second.
	size, phase [2][]float64

	// Its payoff is damping·e^(low − x) − amplitude·cos(frequency·(x − low) + lag).
	damping, amplitude, frequency, lag []float64

	terms, scratch   []float64 // the terms at the variance of the last state
	variance, damped float64
}

const (
	maxTerms   = 1 << 17
	negligible = -27 // the log of a term that need not be summed
)

// expand returns an expansion that serves for variances between two.
func (m model) expand(least, most float64) *expansion {
	e := &expansion{low: m.edge(-1, most), high: m.edge(1, most), variance: math.NaN()}
	for k := 1; k < maxTerms; k++ {
		u := float64(k) * math.Pi / (e.high - e.low)
		c, d := m.exponents(complex(u, 0))
		if real(c)+real(d)*least-math.Log1p(u*u) < negligible {
			break
		}
		e.size[0], e.size[1] = append(e.size[0], real(c)), append(e.size[1], real(d))
		e.phase[0], e.phase[1] = append(e.phase[0], imag(c)-u*e.low), append(e.phase[1], imag(d))
		e.damping, e.amplitude = append(e.damping, 1/(1+u*u)), append(e.amplitude, 1/(u*math.Sqrt(1+u*u)))
		e.frequency, e.lag = append(e.frequency, u), append(e.lag, math.Atan(1/u))
	}
	e.terms, e.scratch = make([]float64, len(e.lag)), make([]float64, len(e.lag))
	return e
}

func (e *expansion) setVariance(v float64) {
	simd.Exp(e.terms, floats.AddScaledTo(e.terms, e.size[0], v, e.size[1]))
	simd.Cos(e.scratch, floats.AddScaledTo(e.scratch, e.phase[0], v, e.phase[1]))
	floats.Mul(e.terms, e.scratch)
	e.variance, e.damped = v, floats.Dot(e.terms, e.damping)
	floats.Mul(e.terms, e.amplitude)
}

// put returns E[max(1 − e^(X − x), 0)], for x the log of the strike over the forward.
func (e *expansion) put(x, variance float64) float64 {
	if x <= e.low {
		return 0
	}
	if x >= e.high {
		return -math.Expm1(-x)
	}
	if variance != e.variance {
		e.setVariance(variance)
	}
	simd.Cos(e.scratch, floats.AddScaledTo(e.scratch, e.lag, x-e.low, e.frequency))
	fall := math.Expm1(e.low - x)
	return (x - e.low + fall + 2*((1+fall)*e.damped-floats.Dot(e.terms, e.scratch))) / (e.high - e.low)
}
