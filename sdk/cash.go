package sdk

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/wire"
)

// CashPayer is a Pricer that says what a trade has paid along a path. A trade needs it if it pays at
// no set time, as a knock-out does its rebate. It may also be a [CashReader].
//
// Price and cash count each payment once. At a payment's own time the price includes it (see
// [Payer]), so the cash does not. Just after, the cash does and the price does not. A path's state
// has already been updated for an event at the states' time, so a total that it keeps includes what
// is paid then: take that off.
//
// Cash may leave out any payment at one of the trade's payment times, because a measure takes
// whatever price plus cash loses just after such a time as paid then. By the same rule, cash may fall
// to 0 just after the last payment time. It must, if the factors can no longer tell what was paid.
type CashPayer[T any] interface {
	// Cash writes to dst, which starts out zero, the sum of what one unit has paid to its holder from
	// today until just before the states' time. So it is 0 today. It is in the base currency, and is
	// neither discounted nor accrued. It reads only the trade's factors.
	Cash(dst []float64, terms T, states States) error
}

// CashReader is a [CashPayer] that says which trades have cash, and which of their factors it reads.
// Any other is asked about every trade, and is sent all its factors. Either gets the trade's [PathState].
type CashReader[T any] interface {
	CashFactors(terms T) (factors []Factor, pays bool)
}

// Cash returns what the portfolio has paid to its holder by the date of each selected scenario, as
// far as its pricers declare it: see [CashPayer]. It never comes from a proxy, and is no revaluation.
//
// The gain between two dates of a path is the change in value plus cash. For each of a position's
// Payments from the first date until before the second, add what that sum loses just after it.
func (v Valuation) Cash(ctx context.Context, in Scenarios) ([]float64, error) {
	var cash []float64
	err := in.inChunks(ctx, wire.ChunkSize, func(selection *wire.Selection) error {
		question := &wire.CashQuestion{Valuation: v.handle.id, Selection: selection}
		reply, err := v.handle.ask(ctx, &wire.MeasureResponse{Message: &wire.MeasureResponse_Cash{Cash: question}})
		if err != nil {
			return err
		}
		count, total := int(selection.GetCount()), reply.GetCash().GetTotal()
		if len(total) == 0 {
			cash = append(cash, make([]float64, count)...)
			return nil
		}
		chunk, err := wire.View(total, count)
		cash = append(cash, chunk...)
		return err
	})
	return cash, err
}

// cashEngine is the part of an engine that serves a CashPayer.
type cashEngine interface {
	declareCash(terms []byte) (*wire.CashDeclaration, error)
	cash(dst []float64, terms []byte, states States) error
}

func (e typedEngine[T]) declareCash(data []byte) (_ *wire.CashDeclaration, err error) {
	defer recoverTo(&err)
	if _, ok := e.pricer.(CashPayer[T]); !ok {
		return &wire.CashDeclaration{}, nil
	}
	reader, ok := e.pricer.(CashReader[T])
	if !ok {
		return &wire.CashDeclaration{Declared: true, Pays: true}, nil
	}
	terms, err := e.terms.decode(data)
	if err != nil {
		return nil, fmt.Errorf("its terms: %w", err)
	}
	factors, pays := reader.CashFactors(terms)
	declaration := &wire.CashDeclaration{Declared: true, Pays: pays, NamesFactors: true}
	for _, f := range factors {
		declaration.Factors = append(declaration.Factors, string(f))
	}
	return declaration, nil
}

func (e typedEngine[T]) cash(dst []float64, data []byte, states States) (err error) {
	defer recoverTo(&err)
	payer, ok := e.pricer.(CashPayer[T])
	if !ok {
		return nil
	}
	terms, err := e.terms.decode(data)
	if err != nil {
		return fmt.Errorf("its terms: %w", err)
	}
	return payer.Cash(dst, terms, states)
}

func (s *server) Cash(ctx context.Context, request *wire.CashRequest) (*wire.CashResponse, error) {
	priced := request.GetTrades()
	engines, err := s.engines(priced.GetPricer(), priced.GetTrades())
	if err != nil {
		return nil, err
	}
	if priced.GetStates() == nil {
		return declareCash(engines, priced.GetTrades())
	}
	b, err := newBatch(ctx, priced.GetMarket(), priced.GetStates())
	if err != nil {
		return nil, err
	}
	if b.count == 0 {
		return &wire.CashResponse{}, nil
	}

	cash, total := make([]float64, b.count), make([]float64, b.count)
	for _, trade := range priced.GetTrades() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		clear(cash)
		b.trade = tradeInHand{pricer: priced.GetPricer(), trade: trade}
		err := engines[trade.GetProduct()].(cashEngine).cash(cash, trade.GetTermsJson(), States{b})
		if b.undeclared != "" {
			err = fmt.Errorf("its cash read %q, which is not among the factors that it declared", b.undeclared)
		}
		if err != nil {
			return nil, fmt.Errorf("trade %q: %w", trade.GetId(), err)
		}
		floats.AddScaled(total, trade.GetQuantity(), cash)
	}
	return &wire.CashResponse{Total: wire.Give(total)}, nil
}

func declareCash(engines map[string]engine, trades []*wire.Trade) (*wire.CashResponse, error) {
	response := &wire.CashResponse{}
	for _, trade := range trades {
		declaration, err := engines[trade.GetProduct()].(cashEngine).declareCash(trade.GetTermsJson())
		if err != nil {
			return nil, fmt.Errorf("trade %q: %w", trade.GetId(), err)
		}
		response.Declarations = append(response.Declarations, declaration)
	}
	return response, nil
}
