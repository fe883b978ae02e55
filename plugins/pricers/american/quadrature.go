package american

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/krigo-risk/krigo/internal/simd"
)

const (
	knots        = 16 // at which the boundary is solved for, besides expiry
	premiumNodes = 64
)

// knotValues holds a number for each knot.
//
// The boundary B(τ) is stored as the square of its depth, ln(B(0)/B(τ)). As a function of √τ,
// that is smooth enough for Chebyshev interpolation.
type knotValues [knots]float64

// knot returns √(τ/T) at Chebyshev knot k, where τ is the time left and T the option's life.
// Expiry is knot −1.
func knot(k int) float64 { return (1 - math.Cos(math.Pi*float64(k+1)/knots)) / 2 }

// rule is the quadrature nodes of some integrals, one after another. Each runs over the time t
// from 0 to its own τ. Times and weights are fractions of the option's life.
type rule struct {
	time, weight []float64
	sqrtTime     []float64 // √t
	sqrtLeft     []float64 // √(τ − t)
	basis        []float64 // a row for each knot: its Lagrange polynomial at each node
}

// addIntegral adds Gauss-Legendre nodes for the times from 0 to span. The integrands behave like
// square roots at both ends, which the substitution t = span·sin²θ removes.
func (r *rule) addIntegral(nodes int, span float64) {
	angles := make([]float64, nodes)
	weights := make([]float64, nodes)
	quad.Legendre{}.FixedLocations(angles, weights, 0, math.Pi/2)
	for j, angle := range angles {
		sin, cos := math.Sincos(angle)
		r.addNode(span*sin*sin, span*2*sin*cos*weights[j], math.Sqrt(span)*cos)
	}
}

func (r *rule) addNode(time, weight, sqrtLeft float64) {
	r.time = append(r.time, time)
	r.weight = append(r.weight, weight)
	r.sqrtTime = append(r.sqrtTime, math.Sqrt(time))
	r.sqrtLeft = append(r.sqrtLeft, sqrtLeft)
}

// setBasis evaluates each knot's Lagrange polynomial, Lₖ(x) = Π (x − xⱼ)/(xₖ − xⱼ) over j ≠ k, at
// every node. Expiry needs no row, because the depth there is 0.
func (r *rule) setBasis() {
	var at [knots + 1]float64
	for k := range at {
		at[k] = knot(k - 1)
	}
	for k := 1; k <= knots; k++ {
		for _, sqrtLeft := range r.sqrtLeft {
			lagrange := 1.0
			for other, x := range at {
				if other != k {
					lagrange *= (sqrtLeft - x) / (at[k] - x)
				}
			}
			r.basis = append(r.basis, lagrange)
		}
	}
}

// interpolate writes the boundary's depth at each node, given its square at each knot.
func (r *rule) interpolate(dst []float64, squares *knotValues) {
	clear(dst)
	simd.AddRows(dst, 1, squares[:], 1, r.basis, len(dst), knots)
	for j, square := range dst {
		if square < 0 {
			dst[j] = 0
		}
	}
	simd.Sqrt(dst, dst)
}

var premiumRule = sync.OnceValue(func() *rule {
	var r rule
	r.addIntegral(premiumNodes, 1)
	r.setBasis()
	return &r
})

var (
	coarseBoundaryRule = boundaryRule(15)
	fineBoundaryRule   = boundaryRule(47)
)

// boundaryRule has so many nodes in each knot's integral, and then one of weight 0, at expiry,
// for the term outside the integral.
func boundaryRule(nodes int) func() *rule {
	return sync.OnceValue(func() *rule {
		var r rule
		for k := range knots {
			span := knot(k) * knot(k)
			r.addIntegral(nodes, span)
			r.addNode(span, 0, 0)
		}
		r.setBasis()
		return &r
	})
}

// integrals are Σ cash·Φ(±d₋) and Σ shares·Φ(±d₊) over parts of a rule, where
//
//	d₋ = (ln(spot/boundary) + drift) / stdDev,  d₊ = d₋ + stdDev
//
// The slices have an element for each node.
type integrals struct {
	rule          *rule
	drift, stdDev []float64 // of the log return: (r − q − σ²/2)·t and σ√t
	depth         []float64 // of the boundary
	cash, shares  []float64 // the interest and the dividends that accrue, discounted
	cdf           []float64 // twice as long: all of ±d₋ and then of ±d₊, or their Φ after applyCDF
}

func newIntegrals(r *rule) *integrals {
	nodes := len(r.time)
	return &integrals{
		rule:   r,
		drift:  make([]float64, nodes),
		stdDev: make([]float64, nodes),
		depth:  make([]float64, nodes),
		cash:   make([]float64, nodes),
		shares: make([]float64, nodes),
		cdf:    make([]float64, 2*nodes),
	}
}

// set fills in what depends on the model but not on the boundary.
func (in *integrals) set(m model) {
	floats.ScaleTo(in.drift, (m.rate-m.dividend-m.vol*m.vol/2)*m.years, in.rule.time)
	floats.ScaleTo(in.stdDev, m.vol*math.Sqrt(m.years), in.rule.sqrtTime)
	floats.ScaleTo(in.cash, -m.rate*m.years, in.rule.time)
	simd.Exp(in.cash, in.cash)
	floats.ScaleTo(in.shares, -m.dividend*m.years, in.rule.time)
	simd.Exp(in.shares, in.shares)
	for j, weight := range in.rule.weight {
		if weight != 0 { // a term outside the integral is only discounted
			in.cash[j] *= m.rate * m.years * weight
			in.shares[j] *= m.dividend * m.years * weight
		}
	}
}

// setArguments sets sign·d₋ and sign·d₊ at n nodes, where ln(spot/boundary) is offset + depth.
func (in *integrals) setArguments(from, n int, sign, offset float64) {
	drift := in.drift[from:][:n]
	depth := in.depth[from:][:n]
	minus, plus := in.halves(from, n)
	for j, stdDev := range in.stdDev[from:][:n] {
		d := (offset + depth[j] + drift[j]) / stdDev
		minus[j] = sign * d
		plus[j] = sign * (d + stdDev)
	}
}

// halves returns the parts of cdf that belong to d₋ and to d₊ at n nodes.
func (in *integrals) halves(from, n int) (minus, plus []float64) {
	return in.cdf[from:][:n], in.cdf[len(in.rule.time)+from:][:n]
}

// applyCDF replaces every argument by its Φ.
func (in *integrals) applyCDF() { simd.NormalCDF(in.cdf, in.cdf) }

// sum returns the two integrals over n nodes.
func (in *integrals) sum(from, n int) (cash, shares float64) {
	minus, plus := in.halves(from, n)
	cash = floats.Dot(in.cash[from:][:n], minus)
	shares = floats.Dot(in.shares[from:][:n], plus)
	return cash, shares
}
