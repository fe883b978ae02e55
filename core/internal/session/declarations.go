package session

import (
	"context"
	"slices"

	"github.com/krigo-risk/krigo/internal/wire"
)

func (s *session) cash(ctx context.Context, q *wire.CashQuestion) (*wire.MeasureRequest_Cash, error) {
	v, err := find(s, s.valuations, q.GetValuation())
	if err != nil {
		return nil, err
	}
	cash, err := v.Cash(ctx, s.Fallback)
	if err != nil {
		return nil, err
	}
	for _, warning := range cash.Warnings {
		if !slices.Contains(s.warnings, warning) {
			s.warnings = append(s.warnings, warning)
		}
	}
	if cash.None() {
		return &wire.MeasureRequest_Cash{Cash: &wire.CashAnswer{}}, nil
	}
	selected, err := s.selection(ctx, q.GetSelection())
	if err != nil {
		return nil, err
	}
	paid, err := cash.Paid(ctx, selected.states, selected.rows)
	return &wire.MeasureRequest_Cash{Cash: &wire.CashAnswer{Total: wire.Give(paid)}}, err
}

func (s *session) classify(ctx context.Context, q *wire.TradesQuestion) (*wire.MeasureRequest_Classify, error) {
	v, err := find(s, s.valuations, q.GetValuation())
	if err != nil {
		return nil, err
	}
	trades, err := s.tradeRange(v.Trades, q)
	if err != nil {
		return nil, err
	}
	classifications, err := v.Classify(ctx, trades, s.Fallback)
	return &wire.MeasureRequest_Classify{Classify: &wire.ClassifyResponse{Classifications: classifications}}, err
}
