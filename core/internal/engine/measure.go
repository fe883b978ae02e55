package engine

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/internal/stats"

	"github.com/zclconf/go-cty/cty"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/report"
	"github.com/krigo-risk/krigo/core/internal/workflow"
	"github.com/krigo-risk/krigo/internal/schema"
	"github.com/krigo-risk/krigo/internal/wire"
)

// measure checks a measure in the first pass, and runs it in the second.
func (e *Engine) measure(ctx context.Context, in workflow.Instance) (_ cty.Value, err error) {
	measure := e.measures[in.Address]
	if measure == nil || in.Late {
		measure, err = e.configure(ctx, in)
		if measure == nil || err != nil {
			return cty.DynamicVal, err
		}
		e.measures[in.Address] = measure
	}
	fields := measure.GetOutputs()
	if e.run == nil {
		return in.Outputs(fields, nil), nil
	}
	var outputs map[string]any
	if measure.Settings != nil && e.wants(e.run.wanted, in.Node, in.Address) {
		outputs, err = e.runMeasure(ctx, in, measure)
		e.blame(in.Node, in.Address, err)
	}
	e.run.lacking[in.Node] = e.run.lacking[in.Node] || outputs == nil
	return in.Outputs(fields, outputs), nil
}

func (e *Engine) runMeasure(ctx context.Context, in workflow.Instance, measure *host.Instance) (map[string]any, error) {
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	fields, progress := measure.GetOutputs(), func(done float64) { e.run.progress(in.Address, done) }
	progress(0)
	e.Fallback = e.fallback
	result, err := e.World.Run(ctx, measure, progress)
	if err != nil {
		return nil, err
	}
	outputs := map[string]any{}
	if err = json.Unmarshal(result.GetOutputsJson(), &outputs); err == nil {
		err = schema.Conform(fields, outputs)
	}
	if err != nil {
		return nil, measure.Misbehaved("returned outputs that are not those it declared: %v", err)
	}
	e.diags.ScrubValue(outputs)
	if err := schema.VerifyCharts(fields, result.GetCharts()); err != nil {
		e.diags.Warnf(diag.Place{}, "%s: %v", in.Address, err)
	}
	for _, warning := range result.GetWarnings() {
		e.diags.Warnf(diag.Place{}, "%s: %s", in.Address, warning)
	}

	m := &report.Measure{
		Type:     in.Type,
		Version:  measure.GetVersion(),
		Plugin:   measure.Plugin.String(),
		Position: len(e.run.Measures),
		Layout:   layout(fields),
		Values:   map[string]any{}, Tables: map[string][]report.Row{}, Charts: e.charts(result.GetCharts()),
	}
	for name, value := range outputs {
		if rows, ok := value.([]any); ok && schema.Find(fields, name).GetType() == schema.Table {
			m.Tables[name] = make([]report.Row, len(rows))
			for i, row := range rows {
				m.Tables[name][i] = row.(report.Row) // it conforms
			}
		} else if value != nil {
			m.Values[name] = value
		}
	}
	e.run.Measures[in.Key] = m
	return outputs, nil
}

func layout(fields []*schema.Field) (items []report.Item) {
	for _, f := range fields {
		items = append(items, report.Item{
			Name:     f.GetName(),
			Unit:     f.GetUnit(),
			Detail:   f.GetDetail(),
			Headline: f.GetHeadline(),
			Doc:      f.GetDoc(),
			Columns:  layout(f.GetFields()),
		})
	}
	return items
}

func (e *Engine) charts(described []*wire.Chart) []report.Chart {
	charts := make([]report.Chart, len(described))
	for i, c := range described {
		charts[i] = report.Chart{
			Title:  e.diags.Scrub(c.GetTitle()),
			Kind:   c.GetKind(),
			Table:  c.GetTable(),
			X:      c.GetX(),
			Y:      c.GetY(),
			Dots:   c.GetDots(),
			Band:   c.GetBand(),
			Series: c.GetSeries(),
			LogY:   c.GetLogY(),
			XLabel: e.diags.Scrub(c.GetXLabel()),
			YLabel: e.diags.Scrub(c.GetYLabel()),
		}
		for _, mark := range slices.DeleteFunc(c.GetMarks(), func(m *wire.Mark) bool { return stats.FirstNonFinite([]float64{m.GetX()}) >= 0 }) {
			charts[i].Marks = append(charts[i].Marks, report.Mark{Label: e.diags.Scrub(mark.GetLabel()), X: mark.GetX()})
		}
	}
	return charts
}
