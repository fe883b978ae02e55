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
	for try, crashed := 0, true; crashed && try < attempts; try++ {
		session := begin()
		result, crashed, err = in.converse(ctx, session)
		session.End(err == nil)
	}
	return result, err
}

// converse runs a measure once, and reports whether it failed by a crash of its own process.
func (in *Instance) converse(ctx context.Context, session Session) (_ *wire.MeasureResult, crashed bool, err error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	c, err := in.Plugin.seats[0].connection(ctx)
	if err != nil {
		return nil, isCrash(err), err
	}
	var stream wire.PluginService_MeasureClient
	var question *wire.MeasureResponse
	err = c.await(ctx, in.String(), func() (err error) {
		stream, err = wire.NewPluginServiceClient(c.conn).Measure(ctx)
		return err
	})
	for next := (&wire.MeasureRequest{Message: &wire.MeasureRequest_Start{Start: in.wire()}}); err == nil; {
		err = c.await(ctx, in.String(), func() (err error) {
			_ = stream.Send(next) // Recv says why it failed
			question, err = stream.Recv()
			return err
		})
		if result := question.GetResult(); err != nil || result != nil {
			return result, isCrash(err), err
		}
		if next, err = session.Answer(ctx, question); err != nil {
			return nil, false, err
		}
	}
	return nil, isCrash(err), err
}
