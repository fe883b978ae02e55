package host

import (
	"context"

	"github.com/krigo-risk/krigo/internal/wire"
)

// Session answers the questions of one run of a measure.
type Session interface {
	Answer(context.Context, *wire.MeasureResponse) (*wire.MeasureRequest, error)

	// End is told whether the measure reached its result.
	End(finished bool)
}

// Measure runs a measure to its result. If its process dies, it starts again in a new session.
func (in *Instance) Measure(ctx context.Context, begin func() Session) (result *wire.MeasureResult, err error) {
	for range attempts {
		var crashed bool
		session := begin()
		result, crashed, err = in.runMeasure(ctx, session)
		session.End(err == nil)
		if !crashed {
			break
		}
	}
	return result, err
}

// runMeasure runs a measure once, and reports whether it failed by a crash of its own process. A crash
// of a pricer that answers one of its questions has had its attempts already.
func (in *Instance) runMeasure(ctx context.Context, session Session) (_ *wire.MeasureResult, crashed bool, err error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	c, err := in.Plugin.sharedSlot().connection(ctx)
	if err != nil {
		return nil, isCrash(err), err
	}
	var stream wire.PluginService_MeasureClient
	err = c.await(ctx, in.String(), func() (err error) {
		stream, err = wire.NewPluginServiceClient(c.conn).Measure(ctx)
		return err
	})
	if err != nil {
		return nil, isCrash(err), err
	}

	next := &wire.MeasureRequest{Message: &wire.MeasureRequest_Start{Start: in.wire()}}
	for {
		var question *wire.MeasureResponse
		err = c.await(ctx, in.String(), func() (err error) {
			_ = stream.Send(next) // Recv says why it failed
			question, err = stream.Recv()
			return err
		})
		if err != nil {
			return nil, isCrash(err), err
		}
		if result := question.GetResult(); result != nil {
			return result, false, nil
		}
		next, err = session.Answer(ctx, question)
		if err != nil {
			return nil, false, err
		}
	}
}
