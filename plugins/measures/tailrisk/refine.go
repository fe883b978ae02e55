package tailrisk

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/internal/tail"
)

const (
	rounds = 4

	// A loss's band reaches this many standard deviations each way. It is wide since one
	// scenario in hundreds that strays into the tail is enough to move VaR.
	reach = 3.5

	// A figure whose bound is a smaller share of it is not in doubt.
	settled = 1e-4
)

// refine spends the budget, in rounds, on the scenarios whose band reaches into the tail.
// The proxy learns from each round, so the next is better aimed.
func (s *sample) refine(ctx context.Context) error {
	if !s.proxy.Approximate || s.Refine == 0 {
		return nil
	}
	for round := 0; ; round++ {
		if err := s.setBands(ctx); err != nil {
			return err
		}
		left, e := s.Refine-len(s.exact), s.envelope()
		if left == 0 || round > 0 && e.settled(s.Confidence) {
			return nil
		}
		// The first round is never so small that it cannot tell whether the bands are honest.
		rows := s.doubtful(e, min(left, max(left/max(rounds-round, 1), auditSize)), max(auditSize-len(s.misses), 0))
		if len(rows) == 0 {
			return nil
		}
		values, err := s.Valuation.Refine(ctx, s.Scenarios.Only(rows))
		if err != nil {
			return err
		}
		if len(rows) >= auditSize { // enough to replace those of a proxy that knew less
			s.misses = nil
		}
		for i, loss := range s.lossesFrom(values) {
			s.misses = append(s.misses, (loss-s.losses[rows[i]])/s.bands[rows[i]])
		}
		s.settle(rows, values)
		if err := s.revalue(ctx); err != nil {
			return err
		}
	}
}

// setBands asks for the standard deviations. They are dear, so among very many scenarios those
// far from the tail make do with the audited error.
func (s *sample) setBands(ctx context.Context) error {
	const affordable, far = 20_000, 20
	edge := tail.Sort(s.losses).VaR(slices.Min(s.Confidence)) - far*s.proxy.RMSE
	var rows []int
	for row, loss := range s.losses {
		if len(s.losses) <= affordable || loss >= edge {
			rows = append(rows, row)
		}
	}
	banded, err := s.Valuation.Bands(ctx, s.Scenarios.Only(rows))
	if err != nil {
		return err
	}
	rounding := 1e-13*stats.RMS(s.proxy.Values) + 1e-300
	s.bands = slices.Repeat([]float64{s.proxy.RMSE + rounding}, len(s.losses))
	for i, stdDev := range banded.StdDev {
		s.bands[rows[i]] = stdDev + rounding
	}
	for row := range s.exact {
		s.bands[row] = 0
	}
	return nil
}

// envelope is the losses as they are believed to be, and at either end of their bands. VaR and
// ES rise with every loss, so if the bands hold, the true figures lie between the ends'.
type envelope struct {
	low, middle, high tail.Losses
	scale             float64 // of the bands: they are widened if the proxy has missed by more than they said
}

func (s *sample) envelope() envelope {
	e := envelope{middle: tail.Sort(s.losses), scale: 1}
	if len(s.misses) > 0 {
		e.scale = max(1, stats.RMS(s.misses))
	}
	shifted := make([]float64, len(s.losses))
	e.low = tail.Sort(floats.AddScaledTo(shifted, s.losses, -reach*e.scale, s.bands))
	e.high = tail.Sort(floats.AddScaledTo(shifted, s.losses, reach*e.scale, s.bands))
	return e
}

func (e envelope) bound(figure func(tail.Losses, float64) float64, level float64) float64 {
	return max(figure(e.high, level)-figure(e.middle, level), figure(e.middle, level)-figure(e.low, level))
}

func (e envelope) settled(levels []float64) bool {
	for _, level := range levels {
		for _, figure := range []func(tail.Losses, float64) float64{tail.Losses.VaR, tail.Losses.ES} {
			if e.bound(figure, level) > settled*math.Abs(figure(e.middle, level)) {
				return false
			}
		}
	}
	return true
}

// doubtful returns up to most scenarios whose band reaches into the tail, and the next nearest
// if there are fewer than least. First come those with the largest share in the uncertainty of
// some figure: of an ES by their chance of being beyond VaR, and of a VaR by that of being at it.
func (s *sample) doubtful(e envelope, most, least int) []int {
	edge := e.low.VaR(slices.Min(s.Confidence))
	var rows, spare []int
	within, _ := slices.BinarySearch(e.middle, edge-reach*e.scale*slices.Max(s.bands))
	for _, row := range worstFirst(s.losses, len(s.losses)-within+len(s.exact)+least+1) {
		if band := e.scale * s.bands[row]; band > 0 && s.losses[row]+reach*band >= edge {
			rows = append(rows, row)
		} else if band > 0 && len(spare) < least {
			spare = append(spare, row)
		}
	}
	scores, shares := make([]float64, len(rows)), make([]float64, len(rows))
	for _, level := range s.Confidence {
		for _, chance := range []func(float64) float64{distuv.UnitNormal.CDF, distuv.UnitNormal.Prob} {
			for i, row := range rows {
				band := e.scale * s.bands[row]
				shares[i] = band * chance((s.losses[row]-e.middle.VaR(level))/(2*band))
			}
			floats.AddScaled(scores, 1/(stats.Sum(shares)+1e-300), shares)
		}
	}
	rows = append(stats.Pick(rows, worstFirst(scores, len(scores))), spare[:min(max(least-len(rows), 0), len(spare))]...)
	return rows[:min(most, len(rows))]
}
