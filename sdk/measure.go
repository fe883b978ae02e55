package sdk

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"sync"

	"github.com/krigo-risk/krigo/internal/schema"
	"github.com/krigo-risk/krigo/internal/wire"
)

// Measure is a risk formula whose outputs are the tagged fields of R. Its own tagged fields
// are its settings, and it gets its numbers by asking the [Valuation] and [Scenarios] among them.
type Measure[R any] interface {
	Compute(ctx context.Context, report *Report) (R, error)
}

// Report collects what a measure has to say besides its outputs.
type Report struct {
	result wire.MeasureResult
}

// Warn adds a warning to the run's. The host puts the measure's name before it.
func (r *Report) Warn(format string, args ...any) {
	r.result.Warnings = append(r.result.Warnings, fmt.Sprintf(format, args...))
}

// Draw describes a chart. Only the host renders.
func (r *Report) Draw(c Chart) {
	chart := &wire.Chart{
		Title:  c.Title,
		Kind:   string(c.Kind),
		Table:  c.Table,
		X:      c.X,
		Y:      c.Y,
		Dots:   c.Dots,
		Band:   c.Band,
		Series: c.Series,
		LogY:   c.LogY,
		XLabel: c.XLabel,
		YLabel: c.YLabel,
	}
	for _, m := range c.Marks {
		chart.Marks = append(chart.Marks, &wire.Mark{Label: m.Label, X: m.X})
	}
	r.result.Charts = append(r.result.Charts, chart)
}

// Chart plots some columns of one of the measure's tables against another.
type Chart struct {
	Title          string
	Kind           ChartKind
	Table, X       string
	Y              []string
	Dots           []string // more columns, drawn as points whatever the kind
	Band           []string // none, or the two columns between which to shade
	Series         string   // if set, a column whose values divide the rows into series
	LogY           bool
	XLabel, YLabel string
	Marks          []Mark
}

// ChartKind says how a chart draws its points.
type ChartKind string

// The kinds of chart.
const (
	Line    ChartKind = "line"
	Scatter ChartKind = "scatter"
	Bar     ChartKind = "bar"
)

// Mark is a named position on a chart's horizontal axis.
type Mark struct {
	Label string
	X     float64
}

// computer is a Measure with the type of its outputs hidden.
type computer func(ctx context.Context, s *session, settings []byte, report *Report) (outputs any, err error)

// NewMeasure returns a measure.
func NewMeasure[R any](info Info, measure Measure[R]) Component {
	c := newComponent(wire.Measure, info)
	settings, settingsErr := settingsOf(measure)
	outputs, outputsErr := offline.Describe(reflect.TypeFor[R]())
	c.description.Settings = settings
	c.description.Outputs = outputs
	c.err = errors.Join(settingsErr, outputsErr)
	c.prototype = measure
	c.validate = validator(measure)
	c.compute = func(ctx context.Context, s *session, settings []byte, report *Report) (any, error) {
		configured, err := configure(codec(s), measure, settings)
		if err != nil {
			return nil, err
		}
		return configured.Compute(ctx, report)
	}
	return c
}

// Measure runs one measure. The stream's first message starts it. The measure then sends questions
// and the host answers them, until the measure sends its result.
func (s *server) Measure(stream wire.PluginService_MeasureServer) error {
	first, err := stream.Recv()
	if err != nil {
		return err
	}
	c, err := s.find(wire.Measure, first.GetStart())
	if err != nil {
		return err
	}
	var report Report
	outputs, err := c.compute(stream.Context(), &session{stream: stream}, first.GetStart().GetSettingsJson(), &report)
	if err != nil {
		return err
	}
	outputs, err = schema.Extract(outputs)
	if err != nil {
		return err
	}
	report.result.OutputsJson, err = json.Marshal(outputs)
	if err != nil {
		return err
	}
	return stream.Send(&wire.MeasureResponse{Message: &wire.MeasureResponse_Result{Result: &report.result}})
}

// session is a running measure's connection to the host. The mutex pairs each question with its answer.
type session struct {
	mutex  sync.Mutex
	stream wire.PluginService_MeasureServer
}

// handle names something that the host keeps.
type handle struct {
	session *session
	id      string
}

// withID returns a handle to something else in the same session.
func (h handle) withID(id string) handle { return handle{session: h.session, id: id} }

// ask sends a question to the host and waits for the answer. The plugin is the gRPC server, so a
// question travels as a response, and its answer as a request.
func (h handle) ask(ctx context.Context, question *wire.MeasureResponse) (*wire.MeasureRequest, error) {
	if h.session == nil {
		return nil, errors.New("only Compute can ask the host, and only about settings that were given")
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	h.session.mutex.Lock()
	defer h.session.mutex.Unlock()
	if err := h.session.stream.Send(question); err != nil {
		return nil, err
	}
	return h.session.stream.Recv()
}
