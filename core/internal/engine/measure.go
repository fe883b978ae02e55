package engine

import (
	"context"
	"encoding/json"

	"github.com/zclconf/go-cty/cty"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/report"
	"github.com/krigo-risk/krigo/core/internal/workflow"
	"github.com/krigo-risk/krigo/internal/schema"
	"github.com/krigo-risk/krigo/internal/wire"
)

// measure checks a measure in the first pass, and runs it in the second.
func (e *Engine) measure(ctx context.Context, in workflow.Instance) (cty.Value, error) {
	measure, err := e.measures[in.Address], error(nil)
	if measure == nil || in.Late {
		if measure, err = e.configure(ctx, in); measure == nil || err != nil {
			return cty.DynamicVal, err
		}
		e.measures[in.Address] = measure
	}
	fields := measure.GetOutputs()
	if e.result == nil || measure.Settings == nil {
		return in.Outputs(fields, nil), nil
	}
	e.progress(in.Address)
	result, err := e.World.Run(ctx, measure)
	if err != nil {
		return cty.DynamicVal, err
	}
	outputs := map[string]any{}
	if err = json.Unmarshal(result.GetOutputsJson(), &outputs); err == nil {
		err = schema.Conform(fields, outputs)
	}
	if err != nil {
		return cty.DynamicVal, measure.Misbehaved("returned outputs that are not those it declared: %v", err)
	}
	for _, warning := range result.GetWarnings() {
		e.diags.Warnf(diag.Place{}, "%s: %s", in.Address, warning)
	}

	m := &report.Measure{
		Type: in.Type, Position: len(e.result.Measures), Layout: layout(fields),
		Values: map[string]any{}, Tables: map[string][]any{}, Charts: charts(result.GetCharts()),
	}
	for name, value := range outputs {
		if rows, ok := value.([]any); ok && schema.Find(fields, name).GetType() == schema.Table {
			m.Tables[name] = rows
		} else if value != nil {
			m.Values[name] = value
		}
	}
	e.result.Measures[in.Key] = m
	return in.Outputs(fields, outputs), nil
}

func layout(fields []*schema.Field) (items []report.Item) {
	for _, f := range fields {
		items = append(items, report.Item{Name: f.GetName(), Unit: f.GetUnit(), Detail: f.GetDetail(), Columns: layout(f.GetFields())})
	}
	return items
}

func charts(described []*wire.Chart) []report.Chart {
	charts := make([]report.Chart, len(described))
	for i, c := range described {
		charts[i] = report.Chart{
			Title: c.GetTitle(), Kind: c.GetKind(), Table: c.GetTable(), X: c.GetX(), Y: c.GetY(), Dots: c.GetDots(), Band: c.GetBand(),
			Series: c.GetSeries(), LogY: c.GetLogY(), XLabel: c.GetXLabel(), YLabel: c.GetYLabel(),
		}
		for _, mark := range c.GetMarks() {
			charts[i].Marks = append(charts[i].Marks, report.Mark{Label: mark.GetLabel(), X: mark.GetX()})
		}
	}
	return charts
}
