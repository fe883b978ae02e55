package simd

// Combine says how an option makes one level of its weighted assets.
type Combine int

// The ways to combine assets.
const (
	Sum Combine = iota
	Max
	Min
)

// Panel holds simulated growth factors: that of an asset on a path is at
// Data[asset*Stride+path].
type Panel struct {
	Data          []float64
	Paths, Stride int
}

// Payoff is max(Sign·(level − Strike), 0), where level combines weight × growth over the
// assets. Sign is 1 for a call and −1 for a put.
type Payoff struct {
	Combine      Combine
	Sign, Strike float64
}

// Total sums the payoff over the panel's paths in four states at once. The weights are
// indexed by asset, of which there must be at least one, and then by state.
func (p Payoff) Total(weights [][4]float64, growth Panel) [4]float64 {
	return payoffTotal(p, weights, growth)
}

var payoffTotal = payoffTotalGo

func payoffTotalGo(p Payoff, weights [][4]float64, growth Panel) (totals [4]float64) {
	for path := range growth.Paths {
		w, g := &weights[0], growth.Data[path]
		a, b, c, d := w[0]*g, w[1]*g, w[2]*g, w[3]*g
		for asset := 1; asset < len(weights); asset++ {
			w, g := &weights[asset], growth.Data[asset*growth.Stride+path]
			switch p.Combine {
			case Sum:
				a, b, c, d = a+w[0]*g, b+w[1]*g, c+w[2]*g, d+w[3]*g
			case Max:
				a, b, c, d = max(a, w[0]*g), max(b, w[1]*g), max(c, w[2]*g), max(d, w[3]*g)
			case Min:
				a, b, c, d = min(a, w[0]*g), min(b, w[1]*g), min(c, w[2]*g), min(d, w[3]*g)
			}
		}
		for state, level := range [4]float64{a, b, c, d} {
			totals[state] += max(p.Sign*(level-p.Strike), 0)
		}
	}
	return totals
}
