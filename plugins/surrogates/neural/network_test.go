package neural

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/random"
	"github.com/krigo-risk/krigo/sdk"
)

func TestBackpropagationMatchesFiniteDifferences(t *testing.T) {
	m := &model{Widths: []int{2, 7, 9, 1}, Means: make([]float64, 3), Spreads: []float64{1, 1, 1}}
	m.initialise(random.New(1))
	at, rows, targets := sdk.Points{{0.3, -1, 2, 0.7}, {1, 0.2, -0.5, -2}}, []int{3, 0, 2}, []float64{1, -1, 0.5}
	p, got := m.newPass(5), make([]float64, m.size())
	p.forward(at, rows)
	p.backward(got, targets)

	want := fd.Gradient(nil, func(parameters []float64) (loss float64) {
		copy(m.Parameters, parameters)
		outputs := p.forward(at, rows)
		for i, target := range targets {
			loss += math.Pow(outputs[outputStride*i]-target, 2) / 2 / 3
		}
		return loss
	}, slices.Clone(m.Parameters), &fd.Settings{Formula: fd.Central})
	if !floats.EqualApprox(got, want, 1e-8) || floats.Norm(got, 2) == 0 {
		t.Errorf("got %v, want %v", got, want)
	}
}
