// Package roots solves equations in one unknown.
package roots

// halvings narrows an interval by 2⁻⁶⁰, which is finer than the spacing of float64 at its ends.
const halvings = 60

// Bisect returns the point between low and high at which isTooHigh turns from false to true. If it
// never does, the result is at one end, so the caller must check it.
func Bisect(low, high float64, isTooHigh func(x float64) bool) float64 {
	for range halvings {
		middle := (low + high) / 2
		if isTooHigh(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	return low
}
