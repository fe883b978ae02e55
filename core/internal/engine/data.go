package engine

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/zclconf/go-cty/cty"
	"google.golang.org/protobuf/proto"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/core/internal/report"
	"github.com/krigo-risk/krigo/core/internal/setting"
	"github.com/krigo-risk/krigo/core/internal/workflow"
	"github.com/krigo-risk/krigo/internal/schema"
	"github.com/krigo-risk/krigo/internal/wire"
)

// maxReportedRows is the longest data table that a result repeats, unless a chart draws it.
const maxReportedRows = 10_000

// readData runs a data block: in the first pass, so that the blocks which use it are checked in full,
// unless it waits for a measure.
func (e *Engine) readData(ctx context.Context, in workflow.Instance) (cty.Value, error) {
	// There is no market yet, so dates count from the block's own as_of.
	scope := schema.Scope{AsOf: in.Date("as_of"), DatedBy: in.Node.Address()}
	scope.Lenient = in.Late && e.run == nil // its as_of may be what it waits for
	source, settings, err := e.configureIn(ctx, in, scope)
	if source == nil || err != nil {
		return cty.DynamicVal, err
	}
	unread := in.DataOutputs(source.GetOutputs(), nil)
	if in.Late && !source.Cacheable() {
		e.liveLateData = true
	}
	if source.Settings == nil || in.Late && e.run == nil {
		return unread, nil
	}

	response, err := source.Read(ctx, fileSums(source.GetSettings(), settings.Values))
	if _, input := errors.AsType[host.InputError](err); input {
		e.diags.Errorf(in.At, "%v", err)
		return unread, nil
	}
	if err != nil {
		return unread, err
	}
	for _, problem := range response.GetProblems() {
		e.diags.Errorf(settings.At.Of(problem.GetField()), "%s: %s", in.Address, problem.GetMessage())
	}
	if len(response.GetProblems()) > 0 {
		return unread, nil
	}
	data, err := schema.ParseData(source.GetOutputs(), response.GetOutputsJson())
	if err != nil {
		return unread, source.Misbehaved("returned outputs that are not those it declared: %v", err)
	}
	if source.KnowsSecrets() && e.scrubData(source.GetOutputs(), data) {
		e.diags.Warnf(in.At, "%s returned a sensitive value, so other blocks see %s for it", in.Address, diag.Hidden)
	}
	if err := schema.VerifyCharts(data.Fields, response.GetCharts()); err != nil {
		e.diags.Warnf(diag.Place{}, "%s: %v", in.Address, err)
	}
	for _, warning := range response.GetWarnings() {
		e.diags.Warnf(diag.Place{}, "%s: %s", in.Address, warning)
	}

	described := e.describeData(source, data, response)
	described.Settings = e.plainSettings(source, settings.Values)
	e.data[in.Key] = described
	return in.DataOutputs(source.GetOutputs(), data), nil
}

// checkPath returns the setting for a file that a plugin reads itself, or nil if it cannot be read.
func (e *Engine) checkPath(file setting.File) any {
	sum, err := e.files.Sum(file.Path)
	if err != nil {
		e.diags.Errorf(file.At, "%v", err)
		return nil
	}
	path, err := filepath.Abs(file.Path)
	if err != nil {
		e.diags.Errorf(file.At, "cannot find %s: %v", file.Path, err)
		return nil
	}
	return schema.File{Path: path, SHA256: sum}
}

// fileSums returns the sum of each file among some settings that the plugin reads itself, by path.
func fileSums(fields []*schema.Field, values map[string]any) map[string]string {
	sums := map[string]string{}
	var add func(fields []*schema.Field, values map[string]any)
	add = func(fields []*schema.Field, values map[string]any) {
		for _, f := range fields {
			for _, element := range elementsOf(f, values[f.GetName()]) {
				switch v := element.(type) {
				case schema.File:
					sums[v.Path] = v.SHA256
				case map[string]any:
					add(f.GetFields(), v)
				}
			}
		}
	}
	add(fields, values)
	return sums
}

// scrubData hides the secrets that a data source repeats, before any block can copy them into the
// result. It reports whether there were any.
func (e *Engine) scrubData(declared []*schema.Field, data *schema.Data) (changed bool) {
	encode := func() []byte {
		encoded, _ := json.Marshal([]any{data.Values, data.Tables}) // they came from JSON
		return encoded
	}
	before := encode()
	e.diags.ScrubValue(data.Values)
	for name, grid := range data.Tables {
		for _, row := range grid.Rows {
			e.diags.ScrubValue(row)
		}
		if schema.Find(declared, name).GetType() != schema.OpenTable {
			continue
		}
		for i, column := range schema.Find(data.Fields, name).GetFields() {
			hidden := e.diags.Scrub(column.GetName())
			if hidden != column.GetName() {
				column.Name = fmt.Sprintf("%s %d", hidden, i+1) // so that it stays distinct
				grid.Columns[i] = column.GetName()
			}
		}
	}
	return !bytes.Equal(before, encode())
}

func (e *Engine) describeData(source *host.Instance, data *schema.Data, response *wire.ReadResponse) *report.Data {
	described := &report.Data{
		Measure: report.Measure{
			Type: source.GetName(), Version: source.GetVersion(), Plugin: source.Plugin.String(), Position: len(e.data),
			Values: data.Values, Tables: map[string][]report.Row{}, Layout: layout(data.Fields),
			Charts: e.charts(response.GetCharts()),
		},
		RowCounts: map[string]int{},
	}
	if !source.KnowsSecrets() { // or a guess at a secret could be tested against it
		encoded, _ := proto.MarshalOptions{Deterministic: true}.Marshal(response) // it was decoded from the same
		described.SHA256 = fmt.Sprintf("%x", sha256.Sum256(encoded))
	}
	for name, grid := range data.Tables {
		described.RowCounts[name] = len(grid.Rows)
		drawn := slices.ContainsFunc(described.Charts, func(c report.Chart) bool { return c.Table == name })
		if drawn || len(grid.Rows) <= maxReportedRows {
			described.Tables[name] = reportRows(grid)
		}
	}
	return described
}

func reportRows(grid *schema.Grid) []report.Row {
	rows := make([]report.Row, len(grid.Rows))
	for i, cells := range grid.Rows {
		rows[i] = report.Row{}
		for j, cell := range cells {
			if cell != nil {
				rows[i][grid.Columns[j]] = cell
			}
		}
	}
	return rows
}

// plainSettings returns a data block's settings without its blocks, files and tables. The provenance has the files.
func (e *Engine) plainSettings(source *host.Instance, values map[string]any) map[string]any {
	settings := map[string]any{}
	for _, f := range source.GetSettings() {
		name := f.GetName()
		bulky := schema.IsTable(f) || slices.Contains([]string{schema.Block, schema.History, schema.Path}, f.GetType())
		switch {
		case slices.Contains(source.Secret, name):
			settings[name] = diag.Hidden
		case !bulky && values[name] != nil:
			settings[name] = values[name]
		}
	}
	return settings
}

// dataSums returns the sum of what each data block has returned so far.
func (e *Engine) dataSums() map[string]string {
	sums := map[string]string{}
	for name, data := range e.data {
		sums[name] = data.SHA256
	}
	return sums
}
