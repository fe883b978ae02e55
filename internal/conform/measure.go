package conform

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/krigo-risk/krigo/internal/factor"
	"github.com/krigo-risk/krigo/internal/schema"
	"github.com/krigo-risk/krigo/internal/wire"
)

// measure runs against a stand-in for the host, whose book is one share of A.
type measure struct {
	subject
	outputs []byte
}

const scenarios = 400

func (m *measure) tests() []test {
	return []test{
		{"finite output", func(ctx context.Context) (err error) { m.outputs, err = m.run(ctx, math.MaxInt); return err }},
		{"determinism", m.deterministic},
		{"cancellation", func(ctx context.Context) error {
			hangUpEarly := func(ctx context.Context) error {
				_, err := m.run(ctx, 1)
				return err
			}
			return survivesCancelling(ctx, hangUpEarly, m.deterministic)
		}},
	}
}

func (m *measure) deterministic(ctx context.Context) error {
	again, err := m.run(ctx, math.MaxInt)
	if err == nil && !bytes.Equal(again, m.outputs) {
		return errors.New("its outputs differ the second time")
	}
	return err
}

// run answers so many questions, and then hangs up.
func (m *measure) run(ctx context.Context, questions int) ([]byte, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := m.client.Measure(ctx)
	next := &wire.MeasureRequest{Message: &wire.MeasureRequest_Start{Start: m.instance}}
	for ; err == nil && questions > 0; questions-- {
		_ = stream.Send(next) // Recv says why it failed
		var question *wire.MeasureResponse
		question, err = stream.Recv()
		if result := question.GetResult(); result != nil {
			return result.GetOutputsJson(), m.check(result)
		}
		if err == nil {
			next, err = answer(question)
		}
	}
	if status.Code(err) == codes.InvalidArgument {
		return nil, skip("it refuses the made-up book: " + status.Convert(err).Message())
	}
	return nil, err
}

func (m *measure) check(result *wire.MeasureResult) error {
	var outputs map[string]any
	if err := json.Unmarshal(result.GetOutputsJson(), &outputs); err != nil {
		return fmt.Errorf("its outputs are no JSON object of finite numbers: %w", err)
	}
	declared := m.component.GetOutputs()
	return errors.Join(schema.VerifyCharts(declared, result.GetCharts()), schema.Conform(declared, outputs))
}

func answer(question *wire.MeasureResponse) (*wire.MeasureRequest, error) {
	var reply wire.MeasureRequest
	switch q := question.GetMessage().(type) {
	case *wire.MeasureResponse_Scenarios:
		set := &wire.ScenariosAnswer{
			Count:   scenarios,
			Times:   []float64{0},
			Factors: []string{"A"},
			Overlap: 1,
			Curve:   market(false).GetCurves()["USD"],
		}
		if q.Scenarios.GetScenarios() == "paths" {
			set.Times = []float64{0.5, 1}
		}
		reply.Message = &wire.MeasureRequest_Scenarios{Scenarios: set}
	case *wire.MeasureResponse_Names:
		names := &wire.NamesAnswer{}
		for _, row := range rows(q.Names.GetSelection()) {
			names.Names = append(names.Names, strconv.Itoa(row+1))
		}
		reply.Message = &wire.MeasureRequest_Names{Names: names}
	case *wire.MeasureResponse_Levels:
		today := market(false).GetLevels()[q.Levels.GetFactor()]
		if q.Levels.GetFactor() == factor.Discount {
			today = 1
		}
		reply.Message = &wire.MeasureRequest_Levels{
			Levels: &wire.LevelsAnswer{Levels: levels(q.Levels.GetSelection(), today), Today: today},
		}
	case *wire.MeasureResponse_Values:
		reply.Message = &wire.MeasureRequest_Values{
			Values: &wire.ValuesAnswer{Values: levels(q.Values.GetSelection(), spot)},
		}
	case *wire.MeasureResponse_Book:
		reply.Message = &wire.MeasureRequest_Book{
			Book: &wire.BookAnswer{Trades: 1, Value: spot, Factors: map[string]float64{"A": spot}},
		}
	case *wire.MeasureResponse_Trades:
		share := &wire.Position{
			Id:        "share",
			Product:   "stock",
			Pricer:    "example",
			Quantity:  1,
			Price:     spot,
			Factors:   []string{"A"},
			TermsJson: []byte(`{"underlying":"A"}`),
		}
		reply.Message = &wire.MeasureRequest_Trades{Trades: &wire.TradesAnswer{Positions: []*wire.Position{share}}}
	case *wire.MeasureResponse_Cash:
		reply.Message = &wire.MeasureRequest_Cash{Cash: &wire.CashAnswer{}}
	case *wire.MeasureResponse_Classify:
		reply.Message = &wire.MeasureRequest_Classify{Classify: classifiedShare()}
	case *wire.MeasureResponse_Subset:
		reply.Message = &wire.MeasureRequest_Subset{Subset: &wire.SubsetAnswer{Valuation: q.Subset.GetValuation()}}
	case *wire.MeasureResponse_Cost:
		reply.Message = &wire.MeasureRequest_Cost{Cost: &wire.CostAnswer{Revaluations: scenarios}}
	default:
		return nil, skip("it makes scenarios or fits of its own, which takes a real host. Test it with a workflow.")
	}
	return &reply, nil
}

func rows(s *wire.Selection) (all []int) {
	for _, row := range s.GetRows() {
		all = append(all, int(row))
	}
	for i := 0; len(s.GetRows()) == 0 && i < min(int(s.GetCount()), scenarios); i++ {
		all = append(all, int(s.GetFirst())+i)
	}
	return all
}

func levels(s *wire.Selection, today float64) []byte {
	var picked []float64
	all := wave(today, int(s.GetDate()), scenarios)
	for _, row := range rows(s) {
		picked = append(picked, all[min(max(row, 0), scenarios-1)])
	}
	return wire.Pack(picked)
}
