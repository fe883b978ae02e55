package sdk

import (
	"context"
	"encoding/json"
	"errors"
	"reflect"

	"github.com/krigo-risk/krigo/internal/schema"
	"github.com/krigo-risk/krigo/internal/wire"
)

// DataSource turns its settings, which are its own tagged fields, into the values and the tables that
// are the tagged fields of R. Any block of a workflow can use those.
//
// It runs before the market is built, so its settings name no equity, currency or factor. A [Time]
// among them that is given as a date counts from the source's own setting as_of.
type DataSource[R any] interface {
	// Read is called once for each block, even by krigo validate. An error from [Invalid], or several
	// that are joined, blames the user's input.
	Read(ctx context.Context, report *Report) (R, error)
}

// File is a data source's setting for a file that it reads itself. The user gives a path. The host
// checks that it is a file, and puts its sum in the result's provenance and in the key of the cache.
type File struct {
	Path   string `krigo:"path"`   // absolute
	SHA256 string `krigo:"sha256"` // in hexadecimal
}

// Table is a data source's output or setting whose columns are not known in advance.
//
// Each row has a cell for each column. A cell is nil, a number, a bool, a string, a time.Time (a date),
// or a slice of one of those. In a setting, numbers are float64, dates are strings such as
// "2026-01-15", and slices are []any.
type Table struct {
	Columns []string `krigo:"columns"`
	Rows    [][]any  `krigo:"rows"`
}

// dataReader is a DataSource with the type of its outputs hidden.
type dataReader func(ctx context.Context, settings []byte, report *Report) (outputs any, err error)

// NewData returns a data source.
func NewData[R any](info Info, source DataSource[R]) Component {
	settings, settingsErr := settingsOf(source)
	outputs, outputsErr := offline.Describe(reflect.TypeFor[R]())

	c := newComponent(wire.Data, info)
	c.description.Settings = settings
	c.description.Outputs = outputs
	if info.Cacheable {
		c.description.Abilities = []string{wire.Cacheable}
	}
	c.err = errors.Join(settingsErr, outputsErr)
	c.validate = validator(source)
	c.source = func(ctx context.Context, settings []byte, report *Report) (any, error) {
		configured, err := configure(offline, source, settings)
		if err != nil {
			return nil, err
		}
		return configured.Read(ctx, report)
	}
	return c
}

func (s *server) Read(ctx context.Context, request *wire.ReadRequest) (*wire.ReadResponse, error) {
	c, err := s.find(wire.Data, request.GetData())
	if err != nil {
		return nil, err
	}
	var report Report
	outputs, err := c.source(ctx, request.GetData().GetSettingsJson(), &report)
	if _, invalid := errors.AsType[*invalidError](err); invalid {
		return &wire.ReadResponse{Problems: problems(err)}, nil
	}
	if err != nil {
		return nil, err
	}
	outputs, err = schema.Extract(outputs)
	if err != nil {
		return nil, err
	}
	encoded, err := json.Marshal(outputs)
	if err != nil {
		return nil, err
	}
	return &wire.ReadResponse{
		OutputsJson: encoded,
		Charts:      report.result.GetCharts(),
		Warnings:    report.result.GetWarnings(),
	}, nil
}
