package neural

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"

	_ "github.com/krigo-risk/krigo/internal/linalg" // for its BLAS
	"github.com/krigo-risk/krigo/internal/parallel"
	"github.com/krigo-risk/krigo/internal/random"
	"github.com/krigo-risk/krigo/plugins/surrogates/internal/stored"
	"github.com/krigo-risk/krigo/sdk"
)

const formatVersion = 1

// model is a network on standardised inputs and values.
type model struct {
	Widths         []int     // from the inputs to the one output
	Means, Spreads []float64 // of each input, and then of the values
	Parameters     []float64 // layer by layer: a row for each of its inputs, and then its biases
}

func (surrogate) Load(data []byte) (*model, error) {
	return stored.Load(formatVersion, data, func(m *model) bool {
		return len(m.Widths) > 1 && slices.Min(m.Widths) > 0 && len(m.Parameters) == m.size() &&
			len(m.Means) == m.Widths[0]+1 && len(m.Spreads) == len(m.Means)
	})
}

func (m *model) MarshalBinary() ([]byte, error) { return stored.Marshal(formatVersion, *m) }

// size returns the number of parameters.
func (m *model) size() (n int) {
	for l, width := range m.Widths[1:] {
		n += (m.Widths[l] + 1) * width
	}
	return n
}

// layers views parameters, or a gradient by them, as a matrix for each layer.
func (m *model) layers(flat []float64) (layers []blas64.General) {
	for l, width := range m.Widths[1:] {
		rows := m.Widths[l] + 1
		layers = append(layers, blas64.General{Rows: rows, Cols: width, Stride: width, Data: flat[:rows*width]})
		flat = flat[rows*width:]
	}
	return layers
}

// initialise draws each parameter uniformly within ±1/√(the layer's inputs, with the bias).
func (m *model) initialise(draw random.Stream) {
	m.Parameters = make([]float64, m.size())
	for l, layer := range m.layers(m.Parameters) {
		for i := range layer.Data {
			layer.Data[i] = (2*draw.Split(l).Uniform(i) - 1) / math.Sqrt(float64(layer.Rows))
		}
	}
}

func (m *model) standardise(column int, x float64) float64 {
	if m.Spreads[column] == 0 {
		return 0
	}
	return (x - m.Means[column]) / m.Spreads[column]
}

// pass holds a batch on its way through the network, a row for each point. Every layer's
// input ends in a 1, which carries the bias.
type pass struct {
	model   *model
	weights []blas64.General
	values  []blas64.General // the activations at each layer, from the inputs on
	deltas  []blas64.General // the derivatives of the loss by those, before rectification
}

// outputStride is how far apart the outputs of a pass are, as each is followed by a 1.
const outputStride = 2

func (m *model) newPass(size int) *pass {
	p := &pass{model: m, weights: m.layers(m.Parameters)}
	for _, width := range m.Widths {
		shape := blas64.General{Rows: size, Cols: width, Stride: width + 1}
		shape.Data = slices.Repeat([]float64{1}, size*shape.Stride)
		p.values = append(p.values, shape)
		shape.Data = make([]float64, size*shape.Stride)
		p.deltas = append(p.deltas, shape)
	}
	return p
}

// withBias widens a view of a layer to take in its column of ones.
func withBias(m blas64.General) blas64.General {
	m.Cols++
	return m
}

// forward returns the standardised outputs at some rows, outputStride apart. Each layer is
// max(0, [previous 1]·weights), but the last, which is linear.
func (p *pass) forward(at sdk.Points, rows []int) []float64 {
	for l := range p.values {
		p.values[l].Rows, p.deltas[l].Rows = len(rows), len(rows)
	}
	for d, column := range at {
		for i, row := range rows {
			p.values[0].Data[i*p.values[0].Stride+d] = p.model.standardise(d, column[row])
		}
	}
	for l, weights := range p.weights {
		next := p.values[l+1]
		blas64.Gemm(blas.NoTrans, blas.NoTrans, 1, withBias(p.values[l]), weights, 0, next)
		if hidden := l+1 < len(p.weights); hidden {
			for i, value := range next.Data {
				next.Data[i] = max(value, 0)
			}
		}
	}
	return p.values[len(p.weights)].Data
}

// backward writes the gradient of half the mean squared error of the last forward pass, by
// backpropagation: a layer's gradient is valuesᵀ·(the next deltas), and its own deltas are
// (the next deltas)·weightsᵀ where its units are active.
func (p *pass) backward(gradient, targets []float64) {
	last := len(p.weights)
	for i, target := range targets {
		at := outputStride * i
		p.deltas[last].Data[at] = (p.values[last].Data[at] - target) / float64(len(targets))
	}
	for l, layer := range slices.Backward(p.model.layers(gradient)) {
		blas64.Gemm(blas.Trans, blas.NoTrans, 1, withBias(p.values[l]), p.deltas[l+1], 0, layer)
		if l == 0 {
			return
		}
		blas64.Gemm(blas.NoTrans, blas.Trans, 1, p.deltas[l+1], p.weights[l], 0, withBias(p.deltas[l]))
		for i, value := range p.values[l].Data {
			if value == 0 {
				p.deltas[l].Data[i] = 0
			}
		}
	}
}

func (m *model) Predict(dst []float64, at sdk.Points) error {
	const batch = 192
	if err := stored.CheckInputs(m.Widths[0], len(at)); err != nil {
		return err
	}
	p := m.newPass(batch)
	rows := make([]int, batch)
	for _, r := range parallel.Split(len(dst), batch) {
		for i := range r.Len() {
			rows[i] = r.From + i
		}
		outputs := p.forward(at, rows[:r.Len()])
		for i := range r.Len() {
			dst[r.From+i] = m.Means[len(at)] + m.Spreads[len(at)]*outputs[outputStride*i]
		}
	}
	return nil
}
