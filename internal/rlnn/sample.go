// Package rlnn fits a book of calls and puts to a function of their underlying. That is a regress-later
// neural network (RLNN), with one hidden layer whose biases are strikes K and whose weights are quantities q:
//
//	f(S) = Σ qⱼ·max(±(S − Kⱼ), 0)
//
// See Lokeshwar, Bharadwaj and Jain, Explainable neural network for pricing and universal static hedging
// of contingent claims (2022). The training follows Dhandapani and Jain, Neural Networks for
// Portfolio-Level Risk Management (2024).
package rlnn

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/linalg"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/sdk"
)

// Payoff returns what some legs pay at a spot.
func Payoff(legs []sdk.Leg, spot float64) (sum float64) {
	for _, leg := range legs {
		sum += leg.Quantity * max(Sign(leg)*(spot-leg.Strike), 0)
	}
	return sum
}

// Sign is 1 for a call and −1 for a put.
func Sign(leg sdk.Leg) float64 {
	if leg.Call {
		return 1
	}
	return -1
}

// Sample is values at ascending spots. It keeps running sums, so that a least-squares fit takes a
// time that does not depend on their number.
type Sample struct {
	x, y       []float64
	sums       []sums  // over the first so many points
	spot, size float64 // typical of x and of y
	meanSquare float64 // of y
	fenced     bool    // strikes are kept where there are points on both sides
}

// sums are of 1, x, x², y and xy, each over the size of the whole sample.
type sums struct{ one, x, xx, y, xy float64 }

// NewSample copies its arguments.
func NewSample(spots, values []float64) *Sample {
	s := &Sample{
		x:          slices.Clone(spots),
		sums:       make([]sums, 1, 1+len(spots)),
		size:       stats.RMS(values) + 1e-100,
		meanSquare: math.Pow(stats.RMS(values), 2),
	}
	order := make([]int, len(spots))
	floats.ArgsortStable(s.x, order)
	s.y = stats.Pick(values, order)
	s.spot = max(s.x[len(s.x)/2], 1e-3*math.Abs(s.x[0]), 1e-100)
	weight := 1 / float64(len(spots))
	for i, x := range s.x {
		last, y := s.sums[i], s.y[i]
		s.sums = append(s.sums, sums{
			one: last.one + weight,
			x:   last.x + weight*x,
			xx:  last.xx + weight*x*x,
			y:   last.y + weight*y,
			xy:  last.xy + weight*x*y,
		})
	}
	return s
}

// piece is level + slope·x on a run of the points, and 0 elsewhere.
type piece struct {
	level, slope float64
	from, to     int
	ridge        float64 // the cost of the square of its coefficient
}

// option returns a leg's payoff. Its ridge is too faint to matter, but to legs that nearly cancel.
func (s *Sample) option(leg sdk.Leg) piece {
	cut := sort.SearchFloat64s(s.x, leg.Strike)
	ridge := 1e-9 * s.spot * s.spot
	if leg.Call {
		return piece{level: -leg.Strike, slope: 1, from: cut, to: len(s.x), ridge: ridge}
	}
	return piece{level: leg.Strike, slope: -1, from: 0, to: cut, ridge: ridge}
}

// dot returns the mean product of two pieces.
func (s *Sample) dot(p, q piece) float64 {
	from := max(p.from, q.from)
	to := max(min(p.to, q.to), from)
	low, high := &s.sums[from], &s.sums[to]
	return p.level*q.level*(high.one-low.one) +
		(p.level*q.slope+p.slope*q.level)*(high.x-low.x) +
		p.slope*q.slope*(high.xx-low.xx)
}

// regress returns the pieces' coefficients, and the mean squared error with the ridges' cost. That
// is infinite if rounding has spoilt the fit. The coefficients c solve the normal equations
// (G + ridge)·c = b, where G holds the mean products of the pieces with each other, and b those with y.
// The loss is then mean(y²) − bᵀc.
func (s *Sample) regress(pieces []piece) (coefficients []float64, loss float64) {
	n := len(pieces)
	memory := make([]float64, n*(n+2))
	gram := memory[:n*n]
	products := memory[n*n:][:n]
	coefficients = memory[n*n+n:]
	for i, p := range pieces {
		for j, q := range pieces[:i+1] {
			gram[j*n+i] = s.dot(p, q)
		}
		gram[i*n+i] += p.ridge
		low, high := &s.sums[p.from], &s.sums[p.to]
		products[i] = p.level*(high.y-low.y) + p.slope*(high.xy-low.xy)
	}
	root, ok := linalg.Cholesky(blas64.General{Rows: n, Cols: n, Stride: max(n, 1), Data: gram})
	if !ok {
		return coefficients, math.Inf(1)
	}
	copy(coefficients, products)
	blas64.Trsv(blas.Trans, root, blas64.Vector{N: n, Inc: 1, Data: coefficients})
	blas64.Trsv(blas.NoTrans, root, blas64.Vector{N: n, Inc: 1, Data: coefficients})
	loss = s.meanSquare
	for i, product := range products {
		loss -= product * coefficients[i]
	}
	return coefficients, max(loss, 0)
}

// options returns the legs' payoffs, with room for Settle to append their derivatives.
func (s *Sample) options(legs []sdk.Leg) []piece {
	pieces := make([]piece, len(legs), 2*len(legs))
	for i, leg := range legs {
		pieces[i] = s.option(leg)
	}
	return pieces
}

// Weigh sets the legs' quantities by least squares, and returns the mean squared error.
func (s *Sample) Weigh(legs []sdk.Leg) float64 {
	quantities, loss := s.regress(s.options(legs))
	for i := range legs {
		legs[i].Quantity = quantities[i]
	}
	return loss
}
