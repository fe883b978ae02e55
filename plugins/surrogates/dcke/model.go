package dcke

import (
	"encoding/json"

	"github.com/krigo-risk/krigo/internal/gp"
	"github.com/krigo-risk/krigo/plugins/surrogates/internal/kriging"
	"github.com/krigo-risk/krigo/plugins/surrogates/internal/local"
	"github.com/krigo-risk/krigo/plugins/surrogates/internal/stored"
	"github.com/krigo-risk/krigo/sdk"
)

// model is the process through the mesh, except on the sample's plateaus, which keep their own
// values. The process passes only near those, and the root of a variance magnifies a small gap from 0.
type model struct {
	kriging.Model              // embedded, so that its derivatives are the model's
	cells         *local.Cells // nil if there is no plateau
}

// Predict implements sdk.Model.
func (m model) Predict(dst []float64, at sdk.Points) error {
	if err := m.Model.Predict(dst, at); err != nil {
		return err
	}
	if m.cells == nil {
		return nil
	}
	if err := stored.CheckInputs(len(m.cells.Origin), len(at)); err != nil {
		return err
	}
	plateaus := m.cells.Plateaus()
	x := make([]float64, len(at))
	for i := range dst {
		m.cells.Standardise(x, at, i)
		if value, onPlateau := plateaus.At(x); onPlateau {
			dst[i] = value
		}
	}
	return nil
}

// PredictWithStdDev implements sdk.UncertainModel.
func (m model) PredictWithStdDev(dst, stdDev []float64, at sdk.Points) error {
	if err := m.Predict(dst, at); err != nil {
		return err
	}
	return m.StdDev(stdDev, at)
}

const formatVersion = 1

// withPlateaus is how a model that has plateaus is stored. Any other is stored as its process alone.
type withPlateaus struct {
	Process json.RawMessage
	Cells   local.Cells
}

func (m model) MarshalBinary() ([]byte, error) {
	process, err := m.Model.MarshalBinary()
	if err != nil || m.cells == nil {
		return process, err
	}
	return stored.Marshal(formatVersion, withPlateaus{process, *m.cells})
}

func (surrogate) Load(data []byte) (model, error) {
	var m model
	if stored.Recognises(data) {
		saved, err := stored.Load(formatVersion, data, func(s *withPlateaus) bool { return s.Cells.Consistent() })
		if err != nil {
			return m, err
		}
		data, m.cells = saved.Process, &saved.Cells
	}
	process, err := kriging.Wrap(gp.Load(data))
	m.Model = process
	return m, err
}
