// Package neural is a feed-forward network of rectified linear units, trained by Adam.
package neural

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/krigo-risk/krigo/internal/random"
	"github.com/krigo-risk/krigo/internal/release"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/sdk"
)

// New returns the surrogate.
func New() sdk.Component {
	info := sdk.Info{Name: "neural", Version: release.Version, Doc: "A ReLU network trained by Adam."}
	return sdk.NewSurrogate(info, surrogate{})
}

type surrogate struct {
	Layers       []int   `krigo:"layers" default:"[50, 50]" check:"min=1,max=4096" doc:"The width of each hidden layer."`
	Epochs       int     `krigo:"epochs" default:"1000" check:"min=1,max=1e7"`
	LearningRate float64 `krigo:"learning_rate" default:"0.01" check:"positive,max=1" doc:"At the start. It falls to 0 along a cosine."`
	WeightDecay  float64 `krigo:"weight_decay" default:"0.1" check:"min=0,max=1" doc:"Decoupled, as a multiple of the learning rate."`
	Seed         int     `krigo:"seed" default:"1"`
}

// The limits on the size of a network.
const (
	maxLayers  = 1000
	maxUnits   = 100_000    // in all layers; a batch keeps two numbers for each, at each of its points
	maxWeights = 50_000_000 // the model of more would not fit in a message to the host
	maxUpdates = 1e13       // weights × epochs, which is days of work
)

// Validate implements sdk.Validator.
func (s surrogate) Validate() error { return s.checkSize(1) }

// checkSize refuses a network that is too large with so many inputs.
func (s surrogate) checkSize(inputs int) error {
	if len(s.Layers) > maxLayers {
		return sdk.Invalid("layers", "layers lists %d layers, and the limit is %d", len(s.Layers), maxLayers)
	}
	units := 0
	for _, width := range s.Layers {
		units += width
	}
	network := model{Widths: slices.Concat([]int{inputs}, s.Layers, []int{1})}
	weights := network.size()
	switch {
	case weights > maxWeights:
		return sdk.Invalid("layers", "these layers have %d weights, and the limit is %d. Use fewer or narrower ones.",
			weights, maxWeights)
	case units > maxUnits:
		return sdk.Invalid("layers", "these layers have %d units together, and the limit is %d", units, maxUnits)
	case float64(weights)*float64(s.Epochs) > maxUpdates:
		return sdk.Invalid("epochs", "epochs is %d, and with %d weights the limit is %d",
			s.Epochs, weights, int(maxUpdates/float64(weights)))
	}
	return nil
}

const (
	batches  = 5 // in an epoch, or more if they would be larger than maxBatch
	maxBatch = 256
)

func (s surrogate) Fit(ctx context.Context, t sdk.Training) (*model, error) {
	if err := s.checkSize(len(t.Inputs)); err != nil {
		return nil, err
	}
	m := &model{Widths: slices.Concat([]int{len(t.Inputs)}, s.Layers, []int{1})}
	for _, column := range append(slices.Clip(t.Inputs), t.Values) {
		m.Means = append(m.Means, stats.Mean(column))
		m.Spreads = append(m.Spreads, stats.StdDev(column))
	}
	m.initialise(random.New(s.Seed))

	n := len(t.Values)
	size := min((n+batches-1)/batches, maxBatch)
	order := make([]int, n)
	for i := range order {
		order[i] = i
	}
	shuffler := rand.New(rand.NewPCG(uint64(s.Seed), 0))
	pass := m.newPass(size)
	targets := make([]float64, size)
	gradient := make([]float64, len(m.Parameters))
	optimiser := adam{first: make([]float64, len(m.Parameters)), second: make([]float64, len(m.Parameters))}
	for epoch := range s.Epochs {
		if ctx.Err() != nil {
			break
		}
		rate := s.LearningRate * (1 + math.Cos(math.Pi*float64(epoch)/float64(s.Epochs))) / 2
		shuffler.Shuffle(n, func(i, j int) { order[i], order[j] = order[j], order[i] })
		for from := 0; from < n; from += size {
			rows := order[from:min(from+size, n)]
			for i, row := range rows {
				targets[i] = m.standardise(len(t.Inputs), t.Values[row])
			}
			pass.forward(t.Inputs, rows)
			pass.backward(gradient, targets[:len(rows)])
			optimiser.step(m.Parameters, gradient, rate, s.WeightDecay)
		}
	}
	return m, ctx.Err()
}

// adam is the optimiser of Kingma and Ba, Adam: A method for stochastic optimization (2014), with
// Loshchilov and Hutter's decoupled weight decay (AdamW). Step t takes from each parameter w
//
//	rate·[√(1 − β₂ᵗ)/(1 − β₁ᵗ)·first/(√second + ε) + decay·w]
type adam struct {
	first, second []float64 // moving averages of the gradient and of its square
	steps         float64
}

func (a *adam) step(parameters, gradient []float64, rate, decay float64) {
	const beta1, beta2, epsilon = 0.9, 0.999, 1e-8
	a.steps++
	scale := rate * math.Sqrt(1-math.Pow(beta2, a.steps)) / (1 - math.Pow(beta1, a.steps))
	for i, g := range gradient {
		g += 1e-100 // keeps a dead unit's averages from turning subnormal, which is slow
		a.first[i] = beta1*a.first[i] + (1-beta1)*g
		a.second[i] = beta2*a.second[i] + (1-beta2)*g*g
		parameters[i] -= scale*a.first[i]/(math.Sqrt(a.second[i])+epsilon) + rate*decay*parameters[i]
	}
}
