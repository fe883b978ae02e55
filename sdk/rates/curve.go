// Package rates reads a market's zero curves as the host does, and has the one-factor Hull-White model
// by which the bundled scenarios move them. A pricer needs it to turn a path's short rate into a curve.
package rates

import "github.com/krigo-risk/krigo/internal/rates"

// Curve is continuously compounded zero rates at ascending positive times in years, such as sdk.Market
// gives. The forward rate is flat between them, and beyond the last. It has at least one.
type Curve struct{ Times, Rates []float64 }

// LogDiscount returns the log of the value today of 1 paid at t.
func (c Curve) LogDiscount(t float64) float64 { return rates.Curve(c).LogDiscount(t) }

// Forward returns the instantaneous forward rate from t on.
func (c Curve) Forward(t float64) float64 { return rates.Curve(c).Forward(t) }
