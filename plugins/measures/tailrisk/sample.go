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
	measure
	base   float64
	proxy  sdk.Values
	losses []float64
	exact  map[int]float64 // the losses that were repriced under a proxy, by row

	bands  []float64 // the standard deviation of each loss, once refinement has begun
	misses []float64 // of the proxy on scenarios that it had not seen, in those standard deviations
}

func newSample(ctx context.Context, m measure) (s *sample, err error) {
	s = &sample{measure: m, exact: map[int]float64{}}
	if s.base, err = m.Valuation.Today(ctx); err != nil {
		return nil, err
	}
	return s, s.revalue(ctx)
}

func (s *sample) lossesFrom(values []float64) []float64 {
	losses := make([]float64, len(values))
	for i, value := range values {
		losses[i] = s.base - value
	}
	return losses
}

// revalue takes the valuation's present word for every loss that is not known exactly.
func (s *sample) revalue(ctx context.Context) (err error) {
	if s.proxy, err = s.Valuation.Values(ctx, s.Scenarios); err != nil {
		return err
	}
	s.losses = s.lossesFrom(s.proxy.Values)
	for row, loss := range s.exact {
		s.losses[row] = loss
	}
	return nil
}

// settle records exact values.
func (s *sample) settle(rows []int, values []float64) {
	for i, loss := range s.lossesFrom(values) {
		if s.exact[rows[i]], s.losses[rows[i]] = loss, loss; s.bands != nil {
			s.bands[rows[i]] = 0
		}
	}
}

func (s *sample) isExact(row int) bool {
	_, repriced := s.exact[row]
	return repriced || !s.proxy.Approximate
}

// setErrors fills in how far each figure may be from that of full repricing.
func (s *sample) setErrors(ctx context.Context, risks []risk) error {
	if len(s.misses) < auditSize { // too few to trust the bands by
		return auditTail(risks, s.losses, s.proxy.RMSE, func(rows []int) ([]float64, error) {
			values, err := s.Valuation.Reprice(ctx, s.Scenarios.Only(rows))
			return s.lossesFrom(values), err
		})
	}
	e := s.envelope()
	for i := range risks {
		risks[i].VaRSurrogateError, risks[i].ESSurrogateError = e.bound(tail.Losses.VaR, risks[i].Confidence), e.bound(tail.Losses.ES, risks[i].Confidence)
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
