package rlnn

import (
	"context"
	"math"
	"slices"

	"github.com/krigo-risk/krigo/internal/random"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/sdk"
)

// Start returns calls and puts, each with strikes evenly spaced from 50% to 150% of the mean spot.
func (s *Sample) Start(calls, puts int) (legs []sdk.Leg) {
	for side, n := range []int{calls, puts} {
		for i := range n {
			share := 0.5
			if n > 1 {
				share = float64(i) / float64(n-1)
			}
			legs = append(legs, sdk.Leg{Call: side == 0, Strike: s.positive((0.5 + share) * stats.Mean(s.x))})
		}
	}
	return legs
}

func (s *Sample) positive(strike float64) float64 { return max(strike, 1e-3*s.spot) }

// allowed returns the strike that a leg gets when it asks for one. A kink that the sample does not
// show would spoil the fit beyond it. A call struck near 0 has none, as it is the share itself.
func (s *Sample) allowed(leg sdk.Leg, strike float64) float64 {
	low, high := s.x[len(s.x)/500], s.x[len(s.x)-1-len(s.x)/500]
	switch {
	case !s.fenced:
		return s.positive(strike)
	case leg.Call && strike < low/2:
		return s.positive(0)
	}
	return s.positive(min(max(strike, low), high))
}

// Train moves the strikes by Adam on a random batch, and weighs the legs again, in turn. It stops
// early once ten epochs running have changed the relative loss by less than 1e-8, and returns the
// root mean square error at the start and after each epoch.
func (s *Sample) Train(ctx context.Context, legs []sdk.Leg, epochs int, rate float64, seed int) (errors []float64) {
	const steps, batch = 10, 128
	loss, draw := s.Weigh(legs), random.New(seed)
	gradient, mean, square := make([]float64, len(legs)), make([]float64, len(legs)), make([]float64, len(legs))
	errors = append(errors, math.Sqrt(loss))
	for epoch, still := 0, 0; epoch < epochs && still < 10 && ctx.Err() == nil; epoch++ {
		before := loss
		for step := epoch*steps + 1; step <= (epoch+1)*steps; step++ {
			clear(gradient)
			for i := range batch {
				row := int(draw.Uniform(step*batch+i) * float64(len(s.x)))
				miss := (Payoff(legs, s.x[row]) - s.y[row]) * s.spot / (s.size * s.size * batch)
				for j, leg := range legs { // a branch on being in the money would be mispredicted
					gradient[j] -= miss * leg.Quantity * (Sign(leg) + math.Copysign(1, s.x[row]-leg.Strike)) / 2
				}
			}
			pace := rate * s.spot * math.Sqrt(1-math.Pow(0.999, float64(step))) / (1 - math.Pow(0.9, float64(step)))
			for j, g := range gradient {
				mean[j], square[j] = 0.9*mean[j]+0.1*g, 0.999*square[j]+0.001*g*g
				legs[j].Strike = s.positive(legs[j].Strike - pace*mean[j]/(math.Sqrt(square[j])+1e-12))
			}
			loss = s.Weigh(legs)
		}
		if still++; math.Abs(loss-before) >= 1e-8*s.meanSquare {
			still = 0
		}
		errors = append(errors, math.Sqrt(loss))
	}
	return errors
}

// Settle moves all strikes together by Levenberg and Marquardt's method, weighing the legs again at
// every trial, and returns the mean squared error.
func (s *Sample) Settle(legs []sdk.Leg, trials int) float64 {
	loss, damping := s.Weigh(legs), 1e-3
	for ; trials > 0 && damping < 1e3; trials-- {
		pieces := s.options(legs)
		for _, option := range pieces[:len(legs)] { // a payoff's derivative by its strike is a step
			step := piece{level: -option.slope, from: option.from, to: option.to}
			step.ridge = damping * (min(s.dot(step, step), 1-s.dot(step, step))/100 + 1e-6)
			pieces = append(pieces, step)
		}
		coefficients, _ := s.regress(pieces)
		moved := slices.Clone(legs)
		for j, leg := range legs {
			if quantity := coefficients[j]; quantity != 0 {
				moved[j].Strike = s.allowed(leg, leg.Strike+min(max(coefficients[len(legs)+j]/quantity, -s.spot/10), s.spot/10))
			}
		}
		if trial := s.Weigh(moved); trial < loss {
			copy(legs, moved)
			loss, damping = trial, damping/4
		} else {
			damping *= 8
		}
	}
	return loss
}

// Polish settles the legs, and then frees them from poor local minima: it tries each at strikes
// across the sample, and settles again. It returns the mean squared error.
func (s *Sample) Polish(ctx context.Context, legs []sdk.Leg) float64 {
	const sweeps, places = 6, 24
	s.fenced = true
	for j, leg := range legs {
		legs[j].Strike = s.allowed(leg, leg.Strike)
	}
	candidates := []float64{0}
	for i := range places + 1 { // denser in rank towards the ends, which are wider in spot
		candidates = append(candidates, s.x[int(float64(len(s.x)-1)*(1-math.Cos(math.Pi*float64(i)/places))/2)])
	}
	loss := s.Settle(legs, 30)
	for sweep, before := 0, math.Inf(1); sweep < sweeps && loss < 0.98*before && ctx.Err() == nil; sweep++ {
		before = loss
		for j := range legs {
			best, least := slices.Clone(legs), math.Inf(1)
			for _, strike := range candidates {
				trial := slices.Clone(legs)
				trial[j].Strike = s.allowed(legs[j], strike)
				if found := s.Weigh(trial); found < least && math.Abs(strike-legs[j].Strike) > (s.x[len(s.x)-1]-s.x[0])/float64(2*len(legs)) {
					best, least = trial, found
				}
			}
			if found := s.Settle(best, 8); found < loss {
				loss = found
				copy(legs, best)
			}
		}
		loss = s.Settle(legs, 20)
	}
	return loss
}
