// Package dcke is dynamically controlled kernel estimation: local regression with control
// variates on a mesh, and a Gaussian process through the results. See Kienitz, Nowaczyk and Geng,
// Dynamically controlled kernel estimation (2021).
package dcke

import (
	"context"

	"github.com/krigo-risk/krigo/internal/gp"
	"github.com/krigo-risk/krigo/internal/release"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/plugins/surrogates/internal/kriging"
	"github.com/krigo-risk/krigo/plugins/surrogates/internal/local"
	"github.com/krigo-risk/krigo/sdk"
)

// New returns the surrogate.
func New() sdk.Component {
	info := sdk.Info{Name: "dcke", Version: release.Version, Doc: "Dynamically controlled kernel estimation."}
	return sdk.NewSurrogate(info, surrogate{})
}

type surrogate struct {
	Mesh int `krigo:"mesh,optional" check:"min=2,max=3000" doc:"By default 100 points for each input, and 500 at most."`
}

// pointsPerCoefficient keeps a local fit from mistaking noise for the work of its controls.
const pointsPerCoefficient = 12

// Fit passes a process through the mesh.
func (s surrogate) Fit(ctx context.Context, t sdk.Training) (model, error) {
	if s.Mesh == 0 {
		s.Mesh = min(100*len(t.Inputs), 500)
	}
	cells := local.Bin(t, s.Mesh)
	plateaus := cells.Plateaus()
	mesh := estimateMesh(cells, plateaus, len(t.Controls))
	config := gp.Config{Kernel: gp.Matern52, Mean: gp.Auto, Scales: gp.Auto, Restarts: 3, Seed: 1, Method: gp.Exact}
	process, err := kriging.Wrap(gp.Fit(ctx, config, mesh))
	m := model{Model: process}
	if plateaus.Possible() {
		m.cells = &cells
	}
	return m, err
}

// estimateMesh returns the conditional mean at the centre of each cell, and the variance of its error.
// For controls z whose true mean is 0, the estimate is
//
//	mean(y) − βᵀ·mean(z)
//
// A kernel regression about the centre gives β and the noise. The means are over the cell's own
// points alone, so that the mesh's errors are independent, as the process assumes.
// Plateaus are thinned in those regressions, or their neighbours would seem to have no noise either.
func estimateMesh(cells local.Cells, plateaus local.Plateaus, controls int) gp.Sample {
	inputs := len(cells.Origin)
	smoother := local.Smoother{
		Sample:     cells.Thinned(),
		Linear:     true,
		Bandwidth:  cells.RuleOfThumb() / 4,
		Neighbours: float64(pointsPerCoefficient * (1 + inputs + controls)),
	}
	mesh := gp.Sample{Points: make([][]float64, inputs), Outputs: make([][]float64, 1)}
	for _, c := range cells.Cells {
		centre := c.Mean[:inputs]
		value, noise := c.Mean[len(c.Mean)-1], 0.0
		if _, onPlateau := plateaus.At(centre); !onPlateau {
			fit := smoother.At(centre)
			for j := range controls {
				value -= fit.Coefficients[inputs+j] * c.Mean[inputs+j]
			}
			noise = fit.Variance / c.Count
		}
		for d, x := range centre {
			mesh.Points[d] = append(mesh.Points[d], cells.Origin[d]+cells.Unit[d]*x)
		}
		mesh.Outputs[0] = append(mesh.Outputs[0], value)
		mesh.Noise = append(mesh.Noise, noise)
	}
	// The process fits a common multiple of the noise, as a local residual may be mere curvature.
	typical := stats.Mean(mesh.Noise) + 1e-200
	for i, noise := range mesh.Noise {
		mesh.Noise[i] = noise/typical + 1e-6
	}
	return mesh
}
