// Package localgp is the surrogate that fits a Gaussian process of its own around each query, as in
// García and Jiménez, Estimating financial risk using piecewise Gaussian processes.
package localgp

import (
	"context"
	"slices"
	"sync"

	"github.com/krigo-risk/krigo/internal/release"
	"github.com/krigo-risk/krigo/plugins/surrogates/internal/stored"
	"github.com/krigo-risk/krigo/sdk"
)

// New returns the surrogate.
func New() sdk.Component {
	info := sdk.Info{
		Name:    "local_gp",
		Version: release.Version,
		Doc:     "A Gaussian process on each query's nearest points.",
	}
	return sdk.NewSurrogate(info, surrogate{})
}

const formatVersion = 1

type surrogate struct {
	Neighbours   int    `krigo:"neighbours" default:"50" check:"min=2,max=500" doc:"Or all the points, if there are fewer."`
	LengthScales string `krigo:"length_scales" default:"shared" oneof:"shared|per_input"`
}

// Lazy marks a surrogate whose Fit only keeps the data. The work is done at each prediction.
func (surrogate) Lazy() {}

type model struct {
	Settings surrogate
	Points   sdk.Points
	Values   []float64
}

func (s surrogate) Fit(_ context.Context, t sdk.Training) (*model, error) {
	return &model{Settings: s, Points: t.Inputs, Values: t.Values}, nil
}

func (m *model) Predict(dst []float64, at sdk.Points) error { return m.PredictWithStdDev(dst, nil, at) }

func (m *model) PredictWithStdDev(dst, stdDev []float64, at sdk.Points) error {
	if err := stored.CheckInputs(len(m.Points), len(at)); err != nil {
		return err
	}
	w := workspaces.Get().(*workspace)
	defer workspaces.Put(w)
	w.search.prepare(m.Points)
	var fitted []int // the rows of the last fit, which the next query may share
	for i := range dst {
		query := at.Slice(i, i+1)
		rows := w.search.nearest(query, m.Settings.Neighbours)
		if !slices.Equal(rows, fitted) {
			w.process.fit(m.Points, m.Values, rows, m.Settings.LengthScales == "shared")
			fitted = rows
		}
		mean, spread := w.process.predict(query)
		dst[i] = mean
		if stdDev != nil {
			stdDev[i] = spread
		}
	}
	return nil
}

// workspace is memory that is used again, since a fit is so small that allocation would be much of it.
type workspace struct {
	search  search
	process process
}

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

// resize returns n zeros, in the memory of x if they fit.
func resize(x []float64, n int) []float64 {
	x = slices.Grow(x[:0], n)[:n]
	clear(x)
	return x
}

func (m *model) MarshalBinary() ([]byte, error) { return stored.Marshal(formatVersion, m) }

func (surrogate) Load(data []byte) (*model, error) {
	return stored.Load(formatVersion, data, func(m *model) bool {
		ragged := slices.ContainsFunc(m.Points, func(column []float64) bool { return len(column) != len(m.Values) })
		return m.Points.Len() > 0 && !ragged && m.Settings.Neighbours > 0
	})
}
