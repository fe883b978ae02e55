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

func (m *model) size() (n int) {
	for l, width := range m.Widths[1:] {
		n += (m.Widths[l] + 1) * width
	}
	return n
}

// layers views parameters, or a gradient by them, as a matrix for each layer.
func (m *model) layers(flat []float64) (layers []blas64.General) {
	for l, width := range m.Widths[1:] {
		size := (m.Widths[l] + 1) * width
		layers, flat = append(layers, blas64.General{Rows: m.Widths[l] + 1, Cols: width, Stride: width, Data: flat[:size]}), flat[size:]
	}
	return layers
}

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
	*model
	weights        []blas64.General
	values, slopes []blas64.General // at each layer; the slopes are those of the loss
}

func (m *model) newPass(size int) *pass {
	p := &pass{model: m, weights: m.layers(m.Parameters)}
	for _, width := range m.Widths {
		shape := blas64.General{Rows: size, Cols: width, Stride: width + 1}
		shape.Data = slices.Repeat([]float64{1}, size*shape.Stride)
		p.values = append(p.values, shape)
		shape.Data = make([]float64, size*shape.Stride)
		p.slopes = append(p.slopes, shape)
	}
	return p
}

func withBias(m blas64.General) blas64.General {
	m.Cols++
	return m
}

// forward returns the standardised outputs, which are two apart.
func (p *pass) forward(at sdk.Points, rows []int) []float64 {
	for l := range p.values {
		p.values[l].Rows, p.slopes[l].Rows = len(rows), len(rows)
	}
	for d, column := range at {
		for i, row := range rows {
			p.values[0].Data[i*p.values[0].Stride+d] = p.standardise(d, column[row])
		}
	}
	for l, weights := range p.weights {
		next := p.values[l+1]
		blas64.Gemm(blas.NoTrans, blas.NoTrans, 1, withBias(p.values[l]), weights, 0, next)
		for i := 0; l+1 < len(p.weights) && i < len(next.Data); i++ {
			next.Data[i] = max(next.Data[i], 0)
		}
	}
	return p.values[len(p.weights)].Data
}

// backward writes the gradient of half the mean squared error of the last forward pass.
func (p *pass) backward(gradient, targets []float64) {
	last := len(p.weights)
	for i, target := range targets {
		p.slopes[last].Data[2*i] = (p.values[last].Data[2*i] - target) / float64(len(targets))
	}
	for l, layer := range slices.Backward(p.layers(gradient)) {
		blas64.Gemm(blas.Trans, blas.NoTrans, 1, withBias(p.values[l]), p.slopes[l+1], 0, layer)
		if l == 0 {
			return
		}
		blas64.Gemm(blas.NoTrans, blas.Trans, 1, p.slopes[l+1], p.weights[l], 0, withBias(p.slopes[l]))
		for i, value := range p.values[l].Data {
			if value == 0 {
				p.slopes[l].Data[i] = 0
			}
		}
	}
}

func (m *model) Predict(dst []float64, at sdk.Points) error {
	const batch = 192
	if err := stored.CheckInputs(m.Widths[0], len(at)); err != nil {
		return err
	}
	p, rows := m.newPass(batch), make([]int, batch)
	for _, r := range parallel.Split(len(dst), batch) {
		for i := range r.Len() {
			rows[i] = r.From + i
		}
		outputs := p.forward(at, rows[:r.Len()])
		for i := range r.Len() {
			dst[r.From+i] = m.Means[len(at)] + m.Spreads[len(at)]*outputs[2*i]
		}
	}
	return nil
}
