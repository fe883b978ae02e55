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
	rounds = 4 // over which the budget is spread

	// A loss's band reaches this many standard deviations each way. It is wide since one
	// scenario in hundreds that strays into the tail is enough to move VaR.
	reach = 3.5

	// Refinement stops once every figure's bound is a smaller fraction of it than this.
	tolerance = 1e-4
)

// refine spends the budget, in rounds, on the scenarios whose band reaches into the tail.
// The proxy learns from each round, so the next is better aimed.
func (s *sample) refine(ctx context.Context) error {
	if !s.proxy.Approximate || s.settings.Refine == 0 {
		return nil
	}
	for round := 0; ; round++ {
		if err := s.setBands(ctx); err != nil {
			return err
		}
		left := s.settings.Refine - len(s.exact)
		e := s.envelope()
		if left == 0 || round > 0 && e.converged(s.settings.Confidence) {
			return nil
		}
		// The first round is never so small that it cannot tell whether the bands are honest.
		roundsLeft := max(rounds-round, 1)
		most := min(left, max(left/roundsLeft, auditSize))
		least := max(auditSize-len(s.residuals), 0)
		rows := s.mostUncertain(e, most, least)
		if len(rows) == 0 {
			return nil
		}
		values, err := s.settings.Valuation.Refine(ctx, s.settings.Scenarios.Only(rows))
		if err != nil {
			return err
		}
		if len(rows) >= auditSize { // enough to replace those of a proxy that knew less
			s.residuals = nil
		}
		for i, loss := range s.lossesFrom(values) {
			s.residuals = append(s.residuals, (loss-s.losses[rows[i]])/s.bands[rows[i]])
		}
		s.recordExact(rows, values)
		if err := s.revalue(ctx); err != nil {
			return err
		}
	}
}

// setBands asks for the standard deviations. They are expensive, so among very many scenarios those
// far from the tail make do with the audited error.
func (s *sample) setBands(ctx context.Context) error {
	const (
		affordable = 20_000 // scenarios
		far        = 20     // in root mean square errors below VaR
	)
	edge := tail.Sort(s.losses).VaR(slices.Min(s.settings.Confidence)) - far*s.proxy.RMSE
	var rows []int
	for row, loss := range s.losses {
		if len(s.losses) <= affordable || loss >= edge {
			rows = append(rows, row)
		}
	}
	banded, err := s.settings.Valuation.Bands(ctx, s.settings.Scenarios.Only(rows))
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
	scale             float64 // of the bands: they are widened if the proxy's residuals were larger than they said
}

func (s *sample) envelope() envelope {
	e := envelope{middle: tail.Sort(s.losses), scale: 1}
	if len(s.residuals) > 0 {
		e.scale = max(1, stats.RMS(s.residuals))
	}
	shifted := make([]float64, len(s.losses))
	e.low = tail.Sort(floats.AddScaledTo(shifted, s.losses, -reach*e.scale, s.bands))
	e.high = tail.Sort(floats.AddScaledTo(shifted, s.losses, reach*e.scale, s.bands))
	return e
}

// bound returns how far VaR or ES may be from its estimate.
func (e envelope) bound(figure func(tail.Losses, float64) float64, level float64) float64 {
	return max(figure(e.high, level)-figure(e.middle, level), figure(e.middle, level)-figure(e.low, level))
}

func (e envelope) converged(levels []float64) bool {
	for _, level := range levels {
		for _, figure := range []func(tail.Losses, float64) float64{tail.Losses.VaR, tail.Losses.ES} {
			if e.bound(figure, level) > tolerance*math.Abs(figure(e.middle, level)) {
				return false
			}
		}
	}
	return true
}

// mostUncertain returns up to most scenarios whose band reaches into the tail, and the next nearest
// if there are fewer than least.
func (s *sample) mostUncertain(e envelope, most, least int) []int {
	edge := e.low.VaR(slices.Min(s.settings.Confidence))
	outOfReach, _ := slices.BinarySearch(e.middle, edge-reach*e.scale*slices.Max(s.bands))
	candidates := len(s.losses) - outOfReach + len(s.exact) + least + 1
	var rows, spare []int
	for _, row := range worstFirst(s.losses, candidates) {
		band := e.scale * s.bands[row]
		switch {
		case band > 0 && s.losses[row]+reach*band >= edge:
			rows = append(rows, row)
		case band > 0 && len(spare) < least:
			spare = append(spare, row)
		}
	}
	rows = stats.Pick(rows, worstFirst(s.uncertainties(e, rows), len(rows)))
	lacking := max(least-len(rows), 0)
	rows = append(rows, spare[:min(lacking, len(spare))]...)
	return rows[:min(most, len(rows))]
}

// uncertainties returns how much of the uncertainty of the figures each of some scenarios accounts for.
// With σ as its band and z = (loss − VaR)/2σ, it counts σ·Φ(z) towards an ES, by the probability that it
// is beyond VaR, and σ·φ(z) towards a VaR, by the density that it is at it. Each figure weighs the same.
func (s *sample) uncertainties(e envelope, rows []int) []float64 {
	scores := make([]float64, len(rows))
	parts := make([]float64, len(rows))
	for _, level := range s.settings.Confidence {
		for _, weight := range []func(float64) float64{distuv.UnitNormal.CDF, distuv.UnitNormal.Prob} {
			for i, row := range rows {
				band := e.scale * s.bands[row]
				parts[i] = band * weight((s.losses[row]-e.middle.VaR(level))/(2*band))
			}
			floats.AddScaled(scores, 1/(stats.Sum(parts)+1e-300), parts)
		}
	}
	return scores
}
