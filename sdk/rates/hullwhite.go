package rates

import "math"

// HullWhite is a short rate r(t) = x(t) + Shift(t), where dx = −a·x·dt + σ·dW and x(0) = 0, in
// the currency's own risk-neutral measure. The shift makes it reproduce the curve.
type HullWhite struct {
	Curve
	Reversion, Vol float64 // a and σ
}

// Duration returns B(τ) = (1 − e^(−aτ)) / a, by which x lowers the log price of a bond with τ to run.
func (m HullWhite) Duration(tau float64) float64 { return decayed(m.Reversion, tau) }

func decayed(rate, tau float64) float64 {
	if rate == 0 {
		return tau
	}
	return -math.Expm1(-rate*tau) / rate
}

// Variance returns that of x after τ.
func (m HullWhite) Variance(tau float64) float64 { return m.Vol * m.Vol * decayed(2*m.Reversion, tau) }

// IntegralVariance returns that of ∫x over τ, which is σ²∫B².
func (m HullWhite) IntegralVariance(tau float64) float64 {
	a := m.Reversion
	if y := a * tau; math.Abs(y) < 0.01 { // where the closed form cancels
		return m.Vol * m.Vol * tau * tau * tau * (1.0/3 - y*(1.0/4-y*(7.0/60-y*(1.0/24-y*31/2520))))
	}
	return m.Vol * m.Vol * (tau - 2*decayed(a, tau) + decayed(2*a, tau)) / (a * a)
}

// Shift returns the short rate at t less x(t).
func (m HullWhite) Shift(t float64) float64 {
	return m.Forward(t) + math.Pow(m.Vol*m.Duration(t), 2)/2
}

// IntegratedShift returns ∫Shift from 0 to t.
func (m HullWhite) IntegratedShift(t float64) float64 {
	return m.IntegralVariance(t)/2 - m.LogDiscount(t)
}

// Bond returns the price at t of 1 paid at maturity, as exp(level − duration·r(t)).
func (m HullWhite) Bond(t, maturity float64) (level, duration float64) {
	duration = m.Duration(maturity - t)
	level = m.IntegratedShift(t) - m.IntegratedShift(maturity) + m.IntegralVariance(maturity-t)/2 + duration*m.Shift(t)
	return level, duration
}
