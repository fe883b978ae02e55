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
			fraction := 0.5
			if n > 1 {
				fraction = float64(i) / float64(n-1)
			}
			legs = append(legs, sdk.Leg{Call: side == 0, Strike: s.positive((0.5 + fraction) * stats.Mean(s.x))})
		}
	}
	return legs
}

// positive keeps a strike above 0.
func (s *Sample) positive(strike float64) float64 { return max(strike, 1e-3*s.spot) }

// allowed returns the strike that a leg gets when it asks for one. A kink that the sample does not
// show would spoil the fit beyond it. A call struck near 0 has none, as it is the fraction itself.
func (s *Sample) allowed(leg sdk.Leg, strike float64) float64 {
	margin := len(s.x) / 500 // points beyond each fence
	low, high := s.x[margin], s.x[len(s.x)-1-margin]
	switch {
	case !s.fenced:
		return s.positive(strike)
	case leg.Call && strike < low/2:
		return s.positive(0)
	}
	return s.positive(min(max(strike, low), high))
}

// Train moves the strikes by Adam (Kingma and Ba, 2014) on a random batch, and sets the quantities by
// least squares, in turn. It stops early once ten epochs running have changed the relative loss by less
// than 1e-8, and returns the root mean square error at the start and after each epoch.
func (s *Sample) Train(ctx context.Context, legs []sdk.Leg, epochs int, rate float64, seed int) (errors []float64) {
	const (
		steps        = 10 // in an epoch
		maxStalls    = 10
		beta1, beta2 = 0.9, 0.999
	)
	draw := random.New(seed)
	gradient := make([]float64, len(legs))
	mean := make([]float64, len(legs))   // a moving average of the gradient
	square := make([]float64, len(legs)) // and of its square
	loss := s.Weigh(legs)
	errors = append(errors, math.Sqrt(loss))
	stalls := 0
	for epoch := range epochs {
		if stalls >= maxStalls || ctx.Err() != nil {
			break
		}
		before := loss
		for step := epoch*steps + 1; step <= (epoch+1)*steps; step++ {
			s.strikeGradient(gradient, legs, draw, step)
			t := float64(step)
			stepSize := rate * s.spot * math.Sqrt(1-math.Pow(beta2, t)) / (1 - math.Pow(beta1, t))
			for j, g := range gradient {
				mean[j] = beta1*mean[j] + (1-beta1)*g
				square[j] = beta2*square[j] + (1-beta2)*g*g
				legs[j].Strike = s.positive(legs[j].Strike - stepSize*mean[j]/(math.Sqrt(square[j])+1e-12))
			}
			loss = s.Weigh(legs)
		}
		stalls++
		if math.Abs(loss-before) >= 1e-8*s.meanSquare {
			stalls = 0
		}
		errors = append(errors, math.Sqrt(loss))
	}
	return errors
}

// strikeGradient writes the derivative by each strike of half the mean squared error on one step's
// batch, in units of the typical spot and value.
func (s *Sample) strikeGradient(gradient []float64, legs []sdk.Leg, draw random.Stream, step int) {
	const batch = 128
	clear(gradient)
	for i := range batch {
		row := int(draw.Uniform(step*batch+i) * float64(len(s.x)))
		residual := (Payoff(legs, s.x[row]) - s.y[row]) * s.spot / (s.size * s.size * batch)
		for j, leg := range legs {
			// Half the sum of the signs is the payoff's delta: ±1 in the money, and otherwise 0.
			// A branch on that would be mispredicted.
			gradient[j] -= residual * leg.Quantity * (Sign(leg) + math.Copysign(1, s.x[row]-leg.Strike)) / 2
		}
	}
}

// Settle moves all strikes together by Levenberg and Marquardt's method, weighing the legs again at
// every trial, and returns the mean squared error. To first order a leg whose strike moves by ΔK pays
//
//	q·payoff + q·ΔK·∂payoff/∂K
//
// so a regression on the payoffs and their derivatives gives q and q·ΔK. The damping is a ridge on
// the latter.
func (s *Sample) Settle(legs []sdk.Leg, trials int) float64 {
	loss := s.Weigh(legs)
	damping := 1e-3
	maxMove := s.spot / 10
	for range trials {
		if damping >= 1e3 {
			break
		}
		pieces := s.options(legs)
		for _, option := range pieces[:len(legs)] { // a payoff's derivative by its strike is a step
			step := piece{level: -option.slope, from: option.from, to: option.to}
			inTheMoney := s.dot(step, step) // as a fraction of the points
			step.ridge = damping * (min(inTheMoney, 1-inTheMoney)/100 + 1e-6)
			pieces = append(pieces, step)
		}
		coefficients, _ := s.regress(pieces)
		moved := slices.Clone(legs)
		for j, leg := range legs {
			if quantity := coefficients[j]; quantity != 0 {
				move := coefficients[len(legs)+j] / quantity
				moved[j].Strike = s.allowed(leg, leg.Strike+min(max(move, -maxMove), maxMove))
			}
		}
		movedLoss := s.Weigh(moved)
		if movedLoss < loss {
			copy(legs, moved)
			loss = movedLoss
			damping /= 4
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
		rank := int(float64(len(s.x)-1) * (1 - math.Cos(math.Pi*float64(i)/places)) / 2)
		candidates = append(candidates, s.x[rank])
	}
	loss := s.Settle(legs, 30)
	before := math.Inf(1)
	for range sweeps {
		improved := loss < 0.98*before
		if !improved || ctx.Err() != nil {
			break
		}
		before = loss
		for j := range legs {
			moved := s.relocate(legs, j, candidates)
			movedLoss := s.Settle(moved, 8)
			if movedLoss < loss {
				copy(legs, moved)
				loss = movedLoss
			}
		}
		loss = s.Settle(legs, 20)
	}
	return loss
}

// relocate returns a copy of the legs in which leg j has the best of some strikes. Those near its
// own do not count, as they would settle back.
func (s *Sample) relocate(legs []sdk.Leg, j int, strikes []float64) []sdk.Leg {
	near := (s.x[len(s.x)-1] - s.x[0]) / float64(2*len(legs))
	best, least := slices.Clone(legs), math.Inf(1)
	for _, strike := range strikes {
		trial := slices.Clone(legs)
		trial[j].Strike = s.allowed(legs[j], strike)
		loss := s.Weigh(trial)
		if loss < least && math.Abs(strike-legs[j].Strike) > near {
			best, least = trial, loss
		}
	}
	return best
}
