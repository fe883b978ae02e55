package american

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/krigo-risk/krigo/internal/simd"
)

// model is all that the exercise boundary of a put with strike 1 depends on.
type model struct{ vol, rate, dividend, years float64 }

const (
	knots         = 12 // at which the boundary is solved for, besides expiry
	boundaryNodes = 24 // of the integral at each knot
	premiumNodes  = 64
	maxRounds     = 60
	settled       = 1e-6 // a change in the log of the boundary
)

// depths holds, at each knot, the square of ln(boundary at expiry / boundary). As a function
// of the root of the time left, that is smooth enough for Chebyshev interpolation.
type depths [knots]float64

// node is a point of an integral over the time from a knot to expiry.
type node struct {
	wait, weight float64 // as shares of the option's life
	basis        depths  // interpolates the boundary after that wait
}

func (n *node) depth(d *depths) float64 {
	var square float64
	for k, b := range &n.basis {
		square += b * d[k]
	}
	return math.Sqrt(max(square, 0))
}

// knot returns the root of the share of the life that is left at knot k. Expiry is knot −1.
func knot(k int) float64 { return (1 - math.Cos(math.Pi*float64(k+1)/knots)) / 2 }

// nodes returns a rule for the waits from 0 to left. The integrands behave like square
// roots at both ends, which the substitution wait = left·sin²θ removes.
func nodes(count int, left float64) []node {
	angles, weights := make([]float64, count), make([]float64, count)
	quad.Legendre{}.FixedLocations(angles, weights, 0, math.Pi/2)
	rule := make([]node, count)
	for j, angle := range angles {
		sin, cos := math.Sincos(angle)
		rule[j] = node{wait: left * sin * sin, weight: left * 2 * sin * cos * weights[j]}
		for k := range knots {
			lagrange := 1.0
			for other := -1; other < knots; other++ {
				if other != k {
					lagrange *= (math.Sqrt(left)*cos - knot(other)) / (knot(k) - knot(other))
				}
			}
			rule[j].basis[k] = lagrange
		}
	}
	return rule
}

var (
	premiumRule  = sync.OnceValue(func() []node { return nodes(premiumNodes, 1) })
	boundaryRule = sync.OnceValue(func() (rules [knots][]node) {
		for k := range rules {
			rules[k] = nodes(boundaryNodes, knot(k)*knot(k))
		}
		return rules
	})
)

// integral is Σ cash·Φ(±d₋) and Σ shares·Φ(±d₊) over some waits, where d₋ is
// (ln(spot/boundary) + drift) / spread and d₊ is d₋ + spread.
type integral struct {
	drift, spread, cash, shares []float64
	minus, plus                 []float64
}

// newIntegral weights the interest and the dividends that accrue at each node. With a
// positive last, a final term is the principal after that share of the life.
func newIntegral(m model, rule []node, last float64) *integral {
	n := len(rule)
	if last > 0 {
		n++
	}
	memory := make([]float64, 6*n)
	in := &integral{memory[:n], memory[n:][:n], memory[2*n:][:n], memory[3*n:][:n], memory[4*n:][:n], memory[5*n:]}
	for j := range n {
		wait := last * m.years
		if j < len(rule) {
			wait = rule[j].wait * m.years
		}
		in.drift[j], in.spread[j] = (m.rate-m.dividend-m.vol*m.vol/2)*wait, m.vol*math.Sqrt(wait)
		in.cash[j], in.shares[j] = -m.rate*wait, -m.dividend*wait
	}
	simd.Exp(in.cash, in.cash)
	simd.Exp(in.shares, in.shares)
	for j := range rule {
		in.cash[j] *= m.rate * m.years * rule[j].weight
		in.shares[j] *= m.dividend * m.years * rule[j].weight
	}
	return in
}

// sum evaluates the integral, where ln(spot/boundary) is offset + depth at each node.
func (in *integral) sum(sign, offset float64, depth []float64) (cash, shares float64) {
	for j, spread := range in.spread {
		d := (offset + depth[j] + in.drift[j]) / spread
		in.minus[j], in.plus[j] = sign*d, sign*(d+spread)
	}
	simd.NormalCDF(in.minus, in.minus)
	simd.NormalCDF(in.plus, in.plus)
	for j := range in.minus {
		cash += in.cash[j] * in.minus[j]
		shares += in.shares[j] * in.plus[j]
	}
	return cash, shares
}

// ceiling returns the log of the boundary at expiry.
func (m model) ceiling() float64 {
	if m.dividend > m.rate {
		return math.Log(m.rate / m.dividend)
	}
	return 0
}

// solve iterates the paper's system B: at the boundary the put is worth its intrinsic
// value, which makes the boundary the ratio of the integral's cash to its shares.
func (m model) solve() *depths {
	var squares depths
	var integrals [knots]*integral
	rules, ceiling := boundaryRule(), m.ceiling()
	for k := range knots {
		integrals[k] = newIntegral(m, rules[k], knot(k)*knot(k))
		guess := m.guess(knot(k) * knot(k) * m.years)
		squares[k] = guess * guess
	}
	depth := make([]float64, boundaryNodes+1)
	depth[boundaryNodes] = ceiling // the principal is measured against the strike
	for round, change := 0, 1.0; round < maxRounds && change > settled; round++ {
		next := squares
		change = 0
		for k, in := range integrals {
			for j := range rules[k] {
				depth[j] = rules[k][j].depth(&squares)
			}
			old := math.Sqrt(squares[k])
			if cash, shares := in.sum(1, -old, depth); cash > 0 && shares > 0 {
				found := max(ceiling-math.Log(cash/shares), 0)
				next[k], change = found*found, max(change, math.Abs(found-old))
			}
		}
		squares = next
	}
	return &squares
}

// guess returns a depth that starts at 0 and tends to that of the perpetual put.
func (m model) guess(left float64) float64 {
	drift := m.rate - m.dividend - m.vol*m.vol/2
	power := (drift + math.Sqrt(drift*drift+2*m.rate*m.vol*m.vol)) / (m.vol * m.vol)
	perpetual := max(m.ceiling()+math.Log1p(1/max(power, 1e-9)), 1e-12)
	return -perpetual * math.Expm1(-2*m.vol*math.Sqrt(left)/perpetual)
}
