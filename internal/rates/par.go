package rates

import (
	"errors"
	"fmt"
	"math"

	"github.com/krigo-risk/krigo/internal/roots"
)

// FromPar returns the curve on which bonds with half-yearly coupons at the given yields, and
// ascending maturities, are all worth their face. A first period that is short has a coupon in
// proportion, so a bill of up to six months earns simple interest.
func FromPar(times, yields []float64) (c Curve, err error) {
	if len(times) == 0 {
		return c, errors.New("there is no yield")
	}
	for i, maturity := range times {
		c.Times, c.Rates = append(c.Times, maturity), append(c.Rates, 0)
		roots.Bisect(-1, 1, func(rate float64) bool {
			c.Rates[i] = rate // the last that is tried stays
			return !(c.bond(maturity, yields[i]) > 1)
		})
		if !(math.Abs(c.bond(maturity, yields[i])-1) < 1e-9) {
			return Curve{}, fmt.Errorf("no zero rate gives a par yield of %.4g%% at %.4g years", 100*yields[i], maturity)
		}
	}
	return c, nil
}

func (c Curve) bond(maturity, coupon float64) float64 {
	value := math.Exp(c.LogDiscount(maturity))
	for t := maturity; t > 1e-9; t -= 0.5 {
		value += coupon * min(t, 0.5) * math.Exp(c.LogDiscount(t))
	}
	return value
}
