package heston

import (
	"math"
	"math/cmplx"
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

// expansion is the density of X on [low, high] as a series of cosines.
type expansion struct {
	low, high float64
	c, d      []complex128 // of each term; c includes the shift of the origin to low
}

const (
	maxTerms   = 1 << 17
	negligible = -27 // the log of a term that need not be summed
)

// expand returns an expansion that serves for variances between two.
func (m model) expand(least, most float64) *expansion {
	e := &expansion{low: m.edge(-1, most), high: m.edge(1, most)}
	for k := range maxTerms {
		u := float64(k) * math.Pi / (e.high - e.low)
		c, d := m.exponents(complex(u, 0))
		if real(c)+real(d)*least-math.Log1p(u*u) < negligible {
			break
		}
		e.c, e.d = append(e.c, c-complex(0, u*e.low)), append(e.d, d)
	}
	return e
}

// put returns E[max(1 − e^(X − x), 0)], for x the log of the strike over the forward.
func (e *expansion) put(x, variance float64) float64 {
	if x <= e.low {
		return 0
	}
	if x >= e.high {
		return -math.Expm1(-x)
	}
	step, floor := math.Pi/(e.high-e.low), math.Exp(e.low-x)
	sum := (x - e.low + math.Expm1(e.low-x)) / 2
	turn, angle := cmplx.Rect(1, step*(x-e.low)), complex(1, 0)
	for k := 1; k < len(e.c); k++ {
		u, exponent := float64(k)*step, e.c[k]+e.d[k]*complex(variance, 0)
		if real(exponent) < negligible {
			break
		}
		angle *= turn
		sum += math.Exp(real(exponent)) * math.Cos(imag(exponent)) * (imag(angle)/u - real(angle) + floor) / (1 + u*u)
	}
	return 2 * sum / (e.high - e.low)
}
