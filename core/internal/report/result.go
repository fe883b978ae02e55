// Package report holds the result of a run, and writes it as JSON, CSV, HTML or for a terminal.
package report

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/krigo-risk/krigo/core/internal/valuation"
	"github.com/krigo-risk/krigo/internal/safejson"
)

// FormatVersion is that of the JSON. Within one, keys may be added but never changed.
const FormatVersion = 1

// Result is all that a run found.
type Result struct {
	FormatVersion int                   `json:"format_version"`
	Partial       bool                  `json:"partial"` // some block failed, so figures are missing
	Failures      []Failure             `json:"failures,omitempty"`
	Data          map[string]*Data      `json:"data,omitempty"`
	Measures      map[string]*Measure   `json:"measures"`
	Valuations    map[string]*Valuation `json:"valuations"`
	Checks        []Check               `json:"checks"`
	Warnings      []string              `json:"warnings"`
	Provenance    Provenance            `json:"provenance"`
}

// Failure is a block that gave nothing, and why.
type Failure struct {
	Name  string `json:"name"`
	Error string `json:"error"`
}

// Measure is the output of one measure.
type Measure struct {
	Type     string           `json:"type"`
	Version  string           `json:"version"`
	Plugin   string           `json:"plugin"`
	Position int              `json:"position"` // in the order of running, from 0
	Values   map[string]any   `json:"values"`
	Tables   map[string][]Row `json:"tables"`
	Charts   []Chart          `json:"charts"`
	Layout   []Item           `json:"layout"`
}

// Row is a table's cells by column. One that is empty is absent.
type Row = map[string]any

// Item gives the order and the unit of a value, a table or a column, which a JSON object does not.
type Item struct {
	Name     string `json:"name"`
	Unit     string `json:"unit,omitempty"`
	Detail   bool   `json:"detail,omitempty"`
	Headline bool   `json:"headline,omitempty"`
	Doc      string `json:"doc,omitempty"`
	Columns  []Item `json:"columns,omitempty"`
}

// Chart plots columns of a table.
type Chart struct {
	Title  string   `json:"title"`
	Kind   string   `json:"kind"`
	Table  string   `json:"table"`
	X      string   `json:"x"`
	Y      []string `json:"y"`
	Dots   []string `json:"dots,omitempty"`
	Band   []string `json:"band,omitempty"`
	Series string   `json:"series,omitempty"`
	LogY   bool     `json:"log_y,omitempty"`
	XLabel string   `json:"x_label"`
	YLabel string   `json:"y_label"`
	Marks  []Mark   `json:"marks,omitempty"`
}

// Mark is a named position on a chart's horizontal axis.
type Mark struct {
	Label string  `json:"label"`
	X     float64 `json:"x"`
}

// Valuation says what priced a portfolio.
type Valuation struct {
	Trades  int       `json:"trades"`
	Pricers []Routing `json:"pricers"`
	Proxy   *Proxy    `json:"proxy,omitempty"`
}

// Component identifies a pricer or a surrogate, and its settings.
type Component struct {
	Name     string         `json:"name"`
	Type     string         `json:"type"`
	Version  string         `json:"version"`
	Plugin   string         `json:"plugin"`
	Settings map[string]any `json:"settings"`
}

// Routing is a pricer and the number of trades of each product that it took.
type Routing struct {
	Component
	Products map[string]int `json:"products"`
}

// Proxy is a valuation's surrogate and its audits.
type Proxy struct {
	Surrogate   Component          `json:"surrogate"`
	Control     []Routing          `json:"control,omitempty"`
	LowFidelity [][]Routing        `json:"low_fidelity,omitempty"`
	Tolerance   float64            `json:"tolerance"`
	Fits        []Fit              `json:"fits"`
	Samples     []valuation.Sample `json:"samples,omitempty"`
}

// Fit is a proxy under one set of scenarios, at one time.
type Fit struct {
	Scenarios    string               `json:"scenarios"`
	Time         float64              `json:"time"`
	Revaluations float64              `json:"revaluations"`
	RMSE         float64              `json:"rmse"`
	Groups       []valuation.GroupFit `json:"groups"`
}

// Check is the outcome of a check block.
type Check struct {
	Name    string `json:"name"`
	Passed  bool   `json:"passed"`
	Message string `json:"message,omitempty"` // if it failed
}

// Provenance is what it would take to run again.
type Provenance struct {
	Krigo     string               `json:"krigo"`
	Platform  string               `json:"platform"`
	Workflow  string               `json:"workflow"`
	Started   time.Time            `json:"started"`
	Recalled  *time.Time           `json:"recalled,omitempty"` // when it was taken whole from the cache, if it was
	Seconds   float64              `json:"seconds"`
	Variables map[string]any       `json:"variables"`
	Inputs    map[string]string    `json:"inputs"`  // SHA-256 by path
	Plugins   []Plugin             `json:"plugins"` // those that were used
	Market    Market               `json:"market"`
	Scenarios map[string]Scenarios `json:"scenarios"`
}

// Plugin is a program.
type Plugin struct {
	Name   string `json:"name"`
	Path   string `json:"path"`
	SHA256 string `json:"sha256"` // empty if it was attached
	Locked bool   `json:"locked"`

	Bundled bool         `json:"bundled,omitempty"`
	Serves  []string     `json:"serves,omitempty"` // blocks, and components that were used without one
	Files   []PluginFile `json:"files,omitempty"`
}

// Market is the market as it was used.
type Market struct {
	AsOf    string             `json:"as_of,omitempty"`
	Levels  map[string]float64 `json:"levels"`
	History *History           `json:"history,omitempty"`
}

// History says what was read of a price history.
type History struct {
	From        string            `json:"from"`
	To          string            `json:"to"`
	Days        int               `json:"days"`
	DaysLeftOut int               `json:"days_left_out"`
	Columns     map[string]string `json:"columns"`

	// SpotColumns has the traded close of each series whose returns come from an adjusted one.
	SpotColumns map[string]string `json:"spot_columns,omitempty"`
	DaysPerYear float64           `json:"days_per_year,omitempty"`
}

// Scenarios describes a set.
type Scenarios struct {
	Count   int      `json:"count"`
	Factors []string `json:"factors"`
	Seed    *int     `json:"seed,omitempty"`
}

// WriteJSON writes the result as one document.
func (r *Result) WriteJSON(w io.Writer) error {
	return safejson.Write(w, r)
}

// Parse reads a result that this or an earlier version wrote.
func Parse(data []byte) (*Result, error) {
	var r Result
	var head struct {
		FormatVersion int `json:"format_version"`
	}
	switch err := json.Unmarshal(data, &head); {
	case err != nil || head.FormatVersion == 0:
		return nil, errNoResult
	case head.FormatVersion != FormatVersion:
		return nil, fmt.Errorf("it has format %d, and this version of Krigo reads %d", head.FormatVersion, FormatVersion)
	}
	if err := json.Unmarshal(data, &r); err != nil {
		return nil, fmt.Errorf("it is damaged: %w", err)
	}
	if slices.Contains(slices.Collect(maps.Values(r.Measures)), nil) ||
		slices.Contains(slices.Collect(maps.Values(r.Valuations)), nil) {
		return nil, errors.New("it is damaged: a measure or a valuation is null")
	}
	if slices.Contains(slices.Collect(maps.Values(r.Data)), nil) {
		return nil, errors.New("it is damaged: a data block is null")
	}
	return &r, nil
}

// Rows returns the number of rows in all the tables that the result holds.
func (r *Result) Rows() (n int) {
	for _, data := range r.Data {
		for _, rows := range data.Tables {
			n += len(rows)
		}
	}
	for _, m := range r.Measures {
		for _, rows := range m.Tables {
			n += len(rows)
		}
	}
	return n
}

// measureNames returns the measures in the order in which they ran.
func (r *Result) measureNames() []string {
	return slices.SortedFunc(maps.Keys(r.Measures), func(a, b string) int {
		return cmp.Or(r.Measures[a].Position-r.Measures[b].Position, cmp.Compare(a, b))
	})
}

// cells returns one column of a table.
func cells(rows []Row, column string) []any {
	values := make([]any, len(rows))
	for i, row := range rows {
		values[i] = row[column]
	}
	return values
}
