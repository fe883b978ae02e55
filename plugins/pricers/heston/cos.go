package heston

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/simd"
)

// model is the distribution of X = ln(final spot / forward), but for the starting variance. The
// variance v follows Heston (1993):
//
//	dv = κ·(θ − v)·dt + ξ·√v·dW
//
// where W has the correlation ρ with the spot's Brownian motion.
type model struct{ kappa, theta, xi, rho, years float64 }

// totalVariance returns the expected integral of the variance, from v:
//
//	θ·T + (v − θ)·(1 − e^(−κT))/κ
func (m model) totalVariance(v float64) float64 {
	kappa := max(m.kappa, 1e-9)
	return m.theta*m.years - (v-m.theta)*math.Expm1(-kappa*m.years)/kappa
}

// exponents returns C and D of the characteristic function, E[e^(iuX)] = exp(C + D·v):
//
//	β = κ − iρξu,  h = √(β² + ξ²·(u² + iu)),  g = (β − h)/(β + h)
//	D = (β − h)/ξ² · (1 − e^(−hT)) / (1 − g·e^(−hT))
//	C = κθ/ξ² · ((β − h)·T − 2·ln((1 − g·e^(−hT)) / (1 − g)))
//
// This is the form that stays on one branch of the logarithm (Albrecher, Mayer, Schoutens and
// Tistaert, "The Little Heston Trap", 2007). The code never divides by ξ², so it holds as ξ goes to 0.
func (m model) exponents(u complex128) (c, d complex128) {
	xi2 := complex(m.xi*m.xi, 0)
	years := complex(m.years, 0)
	quadratic := u*u + 1i*u
	beta := complex(max(m.kappa, 1e-9), 0) - complex(m.rho*m.xi, 0)*1i*u
	h := cmplx.Sqrt(beta*beta + xi2*quadratic)
	limit := -quadratic / (beta + h) // (β − h)/ξ², to which D tends as T grows
	g := xi2 * limit / (beta + h)

	// Near 0, Taylor series take the place of the expressions that would cancel.
	decayed := 1 - cmplx.Exp(-h*years)
	if y := h * years; cmplx.Abs(y) < 1e-4 {
		decayed = y * (1 - y/2 + y*y/6)
	}
	z := g * decayed / (1 - g)
	logRatio := 1 - z/2 + z*z/3 // ln(1+z) / z
	if cmplx.Abs(z) > 1e-4 {
		logRatio = cmplx.Log(1+z) / z
	}
	c = complex(m.kappa*m.theta, 0) * limit * (years - 2*decayed*logRatio/((beta+h)*(1-g)))
	d = limit * decayed / (1 - g + g*decayed)
	return c, d
}

// explosionTime returns the time at which E[e^(pX)] becomes infinite (Andersen and Piterbarg,
// "Moment Explosions in Stochastic Volatility Models", 2007). With k = ρξp − κ and the
// discriminant Δ = k² − ξ²·p·(p − 1), it is
//
//	2·atan2(√−Δ, k) / √−Δ        if Δ < 0
//	ln((k + √Δ)/(k − √Δ)) / √Δ   if k > √Δ
//
// and otherwise never.
func (m model) explosionTime(p float64) float64 {
	k := m.rho*m.xi*p - m.kappa
	discriminant := k*k - m.xi*m.xi*p*(p-1)
	root := math.Sqrt(math.Abs(discriminant))
	switch {
	case discriminant < 0:
		return 2 * math.Atan2(root, k) / root
	case k > root:
		return math.Log((k+root)/(k-root)) / root
	}
	return math.Inf(1)
}

// truncation returns a level of X beyond which, on the given side (1 or −1), lies a negligible
// probability. The usual range, from cumulants, is too narrow for fat tails and for short lives,
// so this is the best of Chernoff's bounds over a grid of orders s > 0:
//
//	P(side·X ≥ x) ≤ E[e^(side·s·X)]·e^(−s·x)
func (m model) truncation(side, variance float64) float64 {
	const logNegligibleProbability = -25
	best := math.Inf(1)
	for order := 0.0011; order < 1e10; order *= 1.4 {
		p := side * order
		if m.explosionTime(p) < 1.05*m.years {
			break
		}
		c, d := m.exponents(complex(0, -p))
		logMoment := real(c) + max(real(d), 0)*variance // at most, for any variance up to this one
		bound := (logMoment - logNegligibleProbability) / order
		if bound < best {
			best = bound
		}
	}
	return side * min(best, 700)
}

// expansion is the density of X on [low, high] as a series of cosines (Fang and Oosterlee, 2008):
//
//	f(x) = (1 + 2·Σ Aₖ·cos(uₖ·(x − low))) / (high − low)
//	Aₖ = Re exp(C(uₖ) + D(uₖ)·v − i·uₖ·low),  uₖ = kπ/(high − low)
//
// The slices have an element for each k from 1 on.
type expansion struct {
	low, high float64

	// Aₖ is exp(logModulus)·cos(phase).
	logModulus, phase affine

	// The put's payoff, integrated against a cosine, is
	// damping·e^(low − x) − amplitude·cos(frequency·(x − low) + phaseShift).
	damping, amplitude, frequency, phaseShift []float64

	variance  float64   // of the last state, for which the next two hold
	terms     []float64 // Aₖ·amplitude
	dampedSum float64   // Σ Aₖ·damping

	scratch []float64
}

// affine is a column of functions of the variance, intercept + slope·variance.
type affine struct{ intercept, slope []float64 }

func (a *affine) add(intercept, slope float64) {
	a.intercept = append(a.intercept, intercept)
	a.slope = append(a.slope, slope)
}

func (a *affine) evaluate(dst []float64, variance float64) {
	floats.AddScaledTo(dst, a.intercept, variance, a.slope)
}

const (
	maxTerms          = 1 << 17
	logNegligibleTerm = -27 // a smaller term need not be summed
)

// expand returns an expansion that serves for every variance in a band.
func (m model) expand(band varianceBand) *expansion {
	e := &expansion{
		low:      m.truncation(-1, band.high),
		high:     m.truncation(1, band.high),
		variance: math.NaN(),
	}
	for k := 1; k < maxTerms; k++ {
		u := float64(k) * math.Pi / (e.high - e.low)
		c, d := m.exponents(complex(u, 0))
		if real(c)+real(d)*band.low-math.Log1p(u*u) < logNegligibleTerm {
			break
		}
		e.logModulus.add(real(c), real(d))
		e.phase.add(imag(c)-u*e.low, imag(d))
		e.damping = append(e.damping, 1/(1+u*u))
		e.amplitude = append(e.amplitude, 1/(u*math.Sqrt(1+u*u)))
		e.frequency = append(e.frequency, u)
		e.phaseShift = append(e.phaseShift, math.Atan(1/u))
	}
	e.terms = make([]float64, len(e.frequency))
	e.scratch = make([]float64, len(e.frequency))
	return e
}

func (e *expansion) setVariance(v float64) {
	e.variance = v
	e.logModulus.evaluate(e.terms, v)
	simd.Exp(e.terms, e.terms)
	e.phase.evaluate(e.scratch, v)
	simd.Cos(e.scratch, e.scratch)
	floats.Mul(e.terms, e.scratch) // now Aₖ
	e.dampedSum = floats.Dot(e.terms, e.damping)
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
	floats.AddScaledTo(e.scratch, e.phaseShift, x-e.low, e.frequency)
	simd.Cos(e.scratch, e.scratch)
	expm1 := math.Expm1(e.low - x)
	constantTerm := x - e.low + expm1
	cosineTerms := (1+expm1)*e.dampedSum - floats.Dot(e.terms, e.scratch)
	return (constantTerm + 2*cosineTerms) / (e.high - e.low)
}
