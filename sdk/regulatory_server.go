package sdk

import (
	"context"
	"fmt"
	"time"

	"github.com/krigo-risk/krigo/internal/wire"
)

// classifyingEngine is the part of an engine that serves a Classifier.
type classifyingEngine interface {
	// classify returns an error only if the pricer panics.
	classify(terms []byte, market *Market) (*wire.Classification, error)
}

func (e typedEngine[T]) classify(data []byte, market *Market) (_ *wire.Classification, err error) {
	defer recoverTo(&err)
	classification := &wire.Classification{}
	legs, problem := e.legs(data, market)
	if problem != nil {
		classification.Problem = problem.Error()
		legs = nil
	}
	for _, leg := range legs {
		classification.Legs = append(classification.Legs, legToWire(leg))
	}
	return classification, nil
}

func (e typedEngine[T]) legs(data []byte, market *Market) ([]RegulatoryLeg, error) {
	classifier, ok := e.pricer.(Classifier[T])
	if !ok {
		return nil, nil
	}
	terms, err := e.terms.decode(data)
	if err != nil {
		return nil, fmt.Errorf("its terms: %w", err)
	}
	return classifier.Classify(terms, market)
}

func (s *server) Classify(_ context.Context, request *wire.ClassifyRequest) (*wire.ClassifyResponse, error) {
	engines, err := s.engines(request.GetPricer(), request.GetTrades())
	if err != nil {
		return nil, err
	}
	market, err := newMarket(request.GetMarket())
	if err != nil {
		return nil, err
	}
	response := &wire.ClassifyResponse{}
	for _, trade := range request.GetTrades() {
		classification, err := engines[trade.GetProduct()].(classifyingEngine).classify(trade.GetTermsJson(), market)
		if err != nil {
			return nil, fmt.Errorf("trade %q: %w", trade.GetId(), err)
		}
		response.Classifications = append(response.Classifications, classification)
	}
	return response, nil
}

func legToWire(leg RegulatoryLeg) *wire.RegulatoryLeg {
	w := &wire.RegulatoryLeg{
		AssetClass: string(leg.AssetClass),
		Kind:       string(leg.Kind),
		HedgingSet: leg.HedgingSet,
		Entity:     leg.Entity,
		Subclass:   leg.Subclass,
		Short:      leg.Short,
		Notional:   leg.Notional,
		Start:      legTimeToWire(leg.Start),
		End:        legTimeToWire(leg.End),
		Warning:    leg.Warning,
	}
	if leg.Maturity != nil {
		w.Maturity = legTimeToWire(*leg.Maturity)
	}
	if o := leg.Option; o != nil {
		w.Option = &wire.RegulatoryOption{
			Put: o.Put, Strike: o.Strike, Expiry: legTimeToWire(o.Expiry), Forward: o.Forward, Spot: o.Spot,
		}
	}
	if t := leg.Tranche; t != nil {
		w.Tranche = &wire.RegulatoryTranche{Attachment: t.Attachment, Detachment: t.Detachment}
	}
	return w
}

func legFromWire(w *wire.RegulatoryLeg) RegulatoryLeg {
	leg := RegulatoryLeg{
		AssetClass: AssetClass(w.GetAssetClass()),
		Kind:       LegKind(w.GetKind()),
		HedgingSet: w.GetHedgingSet(),
		Entity:     w.GetEntity(),
		Subclass:   w.GetSubclass(),
		Short:      w.GetShort(),
		Notional:   w.GetNotional(),
		Start:      legTimeFromWire(w.GetStart()),
		End:        legTimeFromWire(w.GetEnd()),
		Warning:    w.GetWarning(),
	}
	if w.GetMaturity() != nil {
		leg.Maturity = new(legTimeFromWire(w.GetMaturity()))
	}
	if o := w.GetOption(); o != nil {
		leg.Option = &RegulatoryOption{
			Put:     o.GetPut(),
			Strike:  o.GetStrike(),
			Expiry:  legTimeFromWire(o.GetExpiry()),
			Forward: o.GetForward(),
			Spot:    o.GetSpot(),
		}
	}
	if t := w.GetTranche(); t != nil {
		leg.Tranche = &RegulatoryTranche{Attachment: t.GetAttachment(), Detachment: t.GetDetachment()}
	}
	return leg
}

func legTimeToWire(t Time) *wire.RegulatoryTime {
	w := &wire.RegulatoryTime{Years: t.Years}
	if !t.Date.IsZero() {
		w.Date = t.Date.Format(time.DateOnly)
	}
	return w
}

func legTimeFromWire(w *wire.RegulatoryTime) Time {
	t := Time{Years: w.GetYears()}
	if w.GetDate() != "" {
		t.Date, _ = time.Parse(time.DateOnly, w.GetDate()) // the host has checked it
	}
	return t
}
