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

// depths holds, at each knot, the square of ln(boundary at expiry / boundary). As a function
// of the root of the time left, that is smooth enough for Chebyshev interpolation.
type depths [knots]float64

// knot returns the root of the share of the life that is left at knot k. Expiry is knot −1.
func knot(k int) float64 { return (1 - math.Cos(math.Pi*float64(k+1)/knots)) / 2 }

// rule is the nodes of some integrals over the time to expiry, one after another.
type rule struct {
	wait, weight []float64 // as shares of the option's life
	root         []float64 // of the wait
	left         []float64 // the root of the share that is left after it
	basis        []float64 // a row for each knot, which interpolates the boundary then
}

// extend adds an integral over the waits from 0 to span. The integrands behave like square
// roots at both ends, which the substitution wait = span·sin²θ removes.
func (r *rule) extend(count int, span float64) {
	angles, weights := make([]float64, count), make([]float64, count)
	quad.Legendre{}.FixedLocations(angles, weights, 0, math.Pi/2)
	for j, angle := range angles {
		sin, cos := math.Sincos(angle)
		r.add(span*sin*sin, span*2*sin*cos*weights[j], math.Sqrt(span)*cos)
	}
}

func (r *rule) add(wait, weight, left float64) {
	r.wait, r.weight, r.root, r.left = append(r.wait, wait), append(r.weight, weight), append(r.root, math.Sqrt(wait)), append(r.left, left)
}

func (r *rule) finish() *rule {
	var at [knots + 1]float64
	for k := range at {
		at[k] = knot(k - 1)
	}
	for k := 1; k <= knots; k++ {
		for _, left := range r.left {
			lagrange := 1.0
			for other, x := range at {
				if other != k {
					lagrange *= (left - x) / (at[k] - x)
				}
			}
			r.basis = append(r.basis, lagrange)
		}
	}
	return r
}

// interpolate writes the boundary's depth at each node.
func (r *rule) interpolate(dst []float64, squares *depths) {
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
	r.extend(premiumNodes, 1)
	return r.finish()
})

// The second rule is for a carry that so outruns the volatility that the integrands are steep.
var boundaryRules = [...]func() *rule{boundaryRule(15), boundaryRule(47)}

// boundaryRule has so many nodes in each knot's integral, and then one for the principal, at expiry.
func boundaryRule(nodes int) func() *rule {
	return sync.OnceValue(func() *rule {
		var r rule
		for k := range knots {
			r.extend(nodes, knot(k)*knot(k))
			r.add(knot(k)*knot(k), 0, 0)
		}
		return r.finish()
	})
}

// integrals are Σ cash·Φ(±d₋) and Σ shares·Φ(±d₊) over parts of a rule, where d₋ is
// (ln(spot/boundary) + drift) / spread and d₊ is d₋ + spread.
type integrals struct {
	*rule
	drift, spread, depth []float64
	cash, shares         []float64 // the interest and the dividends that accrue at each node, discounted
	chances              []float64 // all of d₋ and then of d₊, or their Φ
}

func newIntegrals(r *rule) *integrals {
	column := func() []float64 { return make([]float64, len(r.wait)) }
	return &integrals{r, column(), column(), column(), column(), column(), make([]float64, 2*len(r.wait))}
}

func (in *integrals) set(m model) {
	floats.ScaleTo(in.drift, (m.rate-m.dividend-m.vol*m.vol/2)*m.years, in.wait)
	floats.ScaleTo(in.spread, m.vol*math.Sqrt(m.years), in.root)
	simd.Exp(in.cash, floats.ScaleTo(in.cash, -m.rate*m.years, in.wait))
	simd.Exp(in.shares, floats.ScaleTo(in.shares, -m.dividend*m.years, in.wait))
	for j, weight := range in.weight {
		if weight != 0 {
			in.cash[j] *= m.rate * m.years * weight
			in.shares[j] *= m.dividend * m.years * weight
		}
	}
}

// pose sets the signed d of some nodes, at which ln(spot/boundary) is offset + depth.
func (in *integrals) pose(from, n int, sign, offset float64) {
	drift, depth := in.drift[from:][:n], in.depth[from:][:n]
	minus, plus := in.chances[from:][:n], in.chances[len(in.wait)+from:][:n]
	for j, spread := range in.spread[from:][:n] {
		d := (offset + depth[j] + drift[j]) / spread
		minus[j], plus[j] = sign*d, sign*(d+spread)
	}
}

func (in *integrals) evaluate() { simd.NormalCDF(in.chances, in.chances) }

func (in *integrals) sum(from, n int) (cash, shares float64) {
	return floats.Dot(in.cash[from:][:n], in.chances[from:][:n]), floats.Dot(in.shares[from:][:n], in.chances[len(in.wait)+from:][:n])
}
