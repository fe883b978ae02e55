package simd

import (
	"math"
)

// Lognormal is the distribution of an asset at a maturity, as columns over some states.
type Lognormal struct {
	Spot, LogSpot []float64
	Drift         []float64 // the mean of the log return
	Spread        []float64 // its standard deviation, which must be positive
	Carry         []float64 // the shares that grow into one by maturity
	Discount      []float64 // the value now of 1 paid at maturity
}

// SetSpread sets Spread and Drift for each volatility. A spread is raised by least, to keep it positive.
func (l *Lognormal) SetSpread(vol, rate, dividend []float64, years, least float64) {
	n := len(vol)
	spread(l.Spread[:n], l.Drift[:n], vol, rate[:n], dividend[:n], years, least)
}

var spread = spreadGo

func spreadGo(spread, drift, vol, rate, dividend []float64, years, least float64) {
	root := math.Sqrt(years)
	for i, v := range vol {
		spread[i] = float64(v*root) + least
		drift[i] = float64((rate[i]-dividend[i])*years) - float64(spread[i]*spread[i]*0.5)
	}
}

// Black writes the price of a call (sign 1) or a put (sign −1) in each state.
func (l *Lognormal) Black(dst []float64, sign, strike, logStrike float64) {
	black(dst, l.columns(len(dst)), sign, strike, logStrike)
}

func (l *Lognormal) columns(n int) [6][]float64 {
	return [...][]float64{l.Spot[:n], l.LogSpot[:n], l.Drift[:n], l.Spread[:n], l.Carry[:n], l.Discount[:n]}
}

var black = blackGo

func blackGo(dst []float64, columns [6][]float64, sign, strike, logStrike float64) {
	spot, logSpot, drift, spread, carry, discount := columns[0], columns[1], columns[2], columns[3], columns[4], columns[5]
	for i := range dst {
		d := (logSpot[i] - logStrike + drift[i]) / spread[i]
		chances := [2]float64{sign * (d + spread[i]), sign * d}
		normalCDFGo(chances[:], chances[:])
		dst[i] = max(sign*(spot[i]*carry[i]*chances[0]-strike*discount[i]*chances[1]), 0)
	}
}
