package american

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/simd"
)

// model is all that the exercise boundary of a put with strike 1 depends on.
type model struct{ vol, rate, dividend, years float64 }

const (
	maxRounds = 60
	settled   = 2e-7 // a change in the log of the boundary
)

// ceiling returns the log of the boundary at expiry.
func (m model) ceiling() float64 {
	if m.dividend > m.rate {
		return math.Log(m.rate / m.dividend)
	}
	return 0
}

func (m model) rule() *rule {
	if math.Abs(m.rate-m.dividend)*math.Sqrt(m.years) > 8*m.vol {
		return boundaryRules[1]()
	}
	return boundaryRules[0]()
}

// solve iterates the paper's system B: at the boundary the put is worth its intrinsic
// value, which makes the boundary the ratio of the integral's cash to its shares.
func (m model) solve(in *integrals) (squares depths) {
	var depth, found depths
	ceiling, nodes := m.ceiling(), len(in.wait)/knots
	in.set(m)
	for k := range knots {
		principal := (k+1)*nodes - 1
		in.drift[principal] += ceiling // it is measured against the strike
		depth[k] = m.guess(in.wait[principal] * m.years)
	}
	for round, change := 0, 1.0; round < maxRounds && change > settled; round++ {
		floats.MulTo(squares[:], depth[:], depth[:])
		in.interpolate(in.depth, &squares)
		for k := range knots {
			in.pose(k*nodes, nodes, 1, -depth[k])
		}
		in.evaluate()
		for k := range knots {
			cash, shares := in.sum(k*nodes, nodes)
			found[k] = cash / shares
		}
		simd.Log(found[:], found[:])
		for k, ratio := range found {
			if found[k] = max(ceiling-ratio, 0); math.IsNaN(ratio) || math.IsInf(ratio, 0) {
				found[k] = depth[k]
			}
		}
		change, depth = floats.Distance(found[:], depth[:], math.Inf(1)), found
	}
	floats.MulTo(squares[:], depth[:], depth[:])
	return squares
}

// guess returns a depth that starts at 0 and tends to that of the perpetual put.
func (m model) guess(left float64) float64 {
	drift := m.rate - m.dividend - m.vol*m.vol/2
	power := (drift + math.Sqrt(drift*drift+2*m.rate*m.vol*m.vol)) / (m.vol * m.vol)
	perpetual := max(m.ceiling()+math.Log1p(1/max(power, 1e-9)), 1e-12)
	return -perpetual * math.Expm1(-2*m.vol*math.Sqrt(left)/perpetual)
}
