package main

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"time"

	"github.com/krigo-risk/krigo/sdk"
)

// jsonTable gives the table in a file of JSON, as {"columns": […], "rows": [[…]]}.
type jsonTable struct {
	File sdk.File `krigo:"file"`
	Log  string   `krigo:"log,optional" doc:"A file that gets a line for each reading."`
	Echo string   `krigo:"echo,optional"`
}

type tableOutputs struct {
	Count int       `krigo:"count"`
	Echo  string    `krigo:"echo"`
	Rows  sdk.Table `krigo:"rows"`
}

func (j jsonTable) Read(context.Context, *sdk.Report) (outputs tableOutputs, err error) {
	if j.Log != "" {
		before, _ := os.ReadFile(j.Log) // at first there is none
		if err := os.WriteFile(j.Log, append(before, "read\n"...), 0o600); err != nil {
			return outputs, err
		}
	}
	content, err := os.ReadFile(j.File.Path)
	if err != nil {
		return outputs, err
	}
	if err := json.Unmarshal(content, &outputs.Rows); err != nil {
		return outputs, errors.Join(sdk.Invalid("file", "it holds no table"), sdk.Invalid("", "%v", err))
	}
	outputs.Count = len(outputs.Rows.Rows)
	outputs.Echo = j.Echo
	return outputs, nil
}

// feed stands for a service: it reads a file that the host does not know of.
type feed struct {
	Address string  `krigo:"address"`
	After   float64 `krigo:"after,optional" doc:"Something to wait for."`
}

func (f feed) Read(ctx context.Context, report *sdk.Report) (tableOutputs, error) {
	if _, err := os.Stat(f.Address); err != nil {
		return tableOutputs{}, sdk.Invalid("address", "nothing is there")
	}
	return jsonTable{File: sdk.File{Path: f.Address}}.Read(ctx, report)
}

// relay gives back what the host read for it.
type relay struct {
	AsOf    time.Time    `krigo:"as_of,optional"`
	Pillars []pillar     `krigo:"pillars,table"`
	Any     *sdk.Table   `krigo:"any"`
	History *sdk.History `krigo:"history"`
	Shift   float64      `krigo:"shift,optional"`
}

type pillar struct {
	Time sdk.Time `krigo:"time"`
	Rate float64  `krigo:"rate" unit:"rate"`
}

type zeroRate struct {
	Time float64 `krigo:"time"`
	Rate float64 `krigo:"rate"`
}

type relayed struct {
	Days  int        `krigo:"days"`
	Curve []zeroRate `krigo:"curve,table"`
	Any   *sdk.Table `krigo:"any"`
}

func (r relay) Read(_ context.Context, report *sdk.Report) (relayed, error) {
	outputs := relayed{Any: r.Any}
	if r.History != nil {
		outputs.Days = len(r.History.Days)
	}
	for _, p := range r.Pillars {
		outputs.Curve = append(outputs.Curve, zeroRate{p.Time.Years, p.Rate + r.Shift})
	}
	if r.Shift != 0 {
		report.Warn("the curve is shifted by %g", r.Shift)
	}
	report.Draw(sdk.Chart{Title: "Zero rates", Kind: sdk.Line, Table: "curve", X: "time", Y: []string{"rate"}})
	return outputs, nil
}
