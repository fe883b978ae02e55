package tailrisk

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/krigo-risk/krigo/internal/tail"
	"github.com/krigo-risk/krigo/sdk"
)

// sample is the best that is known of each scenario's loss.
type sample struct {
	settings measure
	base     float64    // today's value
	proxy    sdk.Values // the valuation's latest, which are exact if it has no proxy
	losses   []float64
	exact    map[int]float64 // the losses that were repriced under a proxy, by row

	bands     []float64 // the standard deviation of each loss, once refinement has begun
	residuals []float64 // of the proxy out of sample, in those standard deviations
}

func newSample(ctx context.Context, m measure) (*sample, error) {
	base, err := m.Valuation.Today(ctx)
	if err != nil {
		return nil, err
	}
	s := &sample{settings: m, base: base, exact: map[int]float64{}}
	if err := s.revalue(ctx); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *sample) lossesFrom(values []float64) []float64 {
	losses := make([]float64, len(values))
	for i, value := range values {
		losses[i] = s.base - value
	}
	return losses
}

// revalue asks the valuation again for every loss that is not known exactly.
func (s *sample) revalue(ctx context.Context) error {
	values, err := s.settings.Valuation.Values(ctx, s.settings.Scenarios)
	if err != nil {
		return err
	}
	s.proxy = values
	s.losses = s.lossesFrom(values.Values)
	for row, loss := range s.exact {
		s.losses[row] = loss
	}
	return nil
}

// recordExact takes the values of some rows that were repriced in full.
func (s *sample) recordExact(rows []int, values []float64) {
	for i, loss := range s.lossesFrom(values) {
		row := rows[i]
		s.exact[row], s.losses[row] = loss, loss
		if s.bands != nil {
			s.bands[row] = 0
		}
	}
}

func (s *sample) isExact(row int) bool {
	_, repriced := s.exact[row]
	return repriced || !s.proxy.Approximate
}

// setErrors fills in how far each figure may be from that of full repricing.
func (s *sample) setErrors(ctx context.Context, risks []risk) error {
	if len(s.residuals) < auditSize { // too few to trust the bands by
		return auditTail(risks, s.losses, s.proxy.RMSE, func(rows []int) ([]float64, error) {
			values, err := s.settings.Valuation.Reprice(ctx, s.settings.Scenarios.Only(rows))
			return s.lossesFrom(values), err
		})
	}
	e := s.envelope()
	for i := range risks {
		r := &risks[i]
		r.VaRSurrogateError = e.bound(tail.Losses.VaR, r.Confidence)
		r.ESSurrogateError = e.bound(tail.Losses.ES, r.Confidence)
	}
	return nil
}

// worstFirst returns the rows of at least so many of the highest scores, from the highest down.
func worstFirst(scores []float64, least int) (rows []int) {
	edge := math.Inf(-1)
	if 0 < least && least < len(scores) {
		edge = tail.Sort(scores)[len(scores)-least]
	}
	for row, score := range scores {
		if score >= edge {
			rows = append(rows, row)
		}
	}
	slices.SortFunc(rows, func(a, b int) int { return cmp.Or(cmp.Compare(scores[b], scores[a]), a-b) })
	return rows
}
