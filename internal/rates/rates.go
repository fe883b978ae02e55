// Package rates is the zero curve, on which the host and the SDK must agree.
package rates

import "slices"

// Curve is continuously compounded zero rates at ascending positive times. The forward rate is
// flat between them, and beyond the last. It has at least one.
type Curve struct{ Times, Rates []float64 }

// segment returns the log discount factor at t, and the forward rate from t on.
func (c Curve) segment(t float64) (logDiscount, forward float64) {
	i, found := slices.BinarySearch(c.Times, t)
	if found {
		i++
	}
	i = min(i, len(c.Times)-1)
	if i == 0 {
		return -c.Rates[0] * t, c.Rates[0]
	}
	from, to := c.Rates[i-1]*c.Times[i-1], c.Rates[i]*c.Times[i]
	forward = (to - from) / (c.Times[i] - c.Times[i-1])
	return -from - forward*(t-c.Times[i-1]), forward
}

// LogDiscount returns the log of the value today of 1 paid at t.
func (c Curve) LogDiscount(t float64) float64 {
	logDiscount, _ := c.segment(t)
	return logDiscount
}

// Forward returns the instantaneous forward rate from t on.
func (c Curve) Forward(t float64) float64 {
	_, forward := c.segment(t)
	return forward
}
