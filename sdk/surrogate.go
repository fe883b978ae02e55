package sdk

import (
	"context"
	"encoding"
	"reflect"
	"slices"

	"github.com/krigo-risk/krigo/internal/wire"
)

// Points are positions in a surrogate's input space: a column for each dimension, all of
// one length. In a proxy the dimensions are the levels of factors, unscaled.
type Points [][]float64

// Len returns the number of points.
func (p Points) Len() int {
	if len(p) == 0 {
		return 0
	}
	return len(p[0])
}

// Slice returns the points from up to to.
func (p Points) Slice(from, to int) (part Points) {
	for _, column := range p {
		part = append(part, column[from:to:to])
	}
	return part
}

// Training is what a surrogate learns from. It must not change the numbers.
type Training struct {
	Inputs Points
	Values []float64 // one for each point

	// Controls are control variates: columns whose mean is 0 at any input, and which may explain
	// noise in the values. A surrogate is free to ignore them.
	Controls [][]float64
}

func (t Training) slice(from, to int) Training {
	return Training{
		Inputs:   t.Inputs.Slice(from, to),
		Values:   t.Values[from:to:to],
		Controls: Points(t.Controls).Slice(from, to),
	}
}

// Surrogate fits a model of type M to numbers. Its tagged fields are its settings. It may
// also be a [Designer], a [FidelityFitter], an [OutputFitter], an [Updater], [Lazy] or [Limited].
type Surrogate[M Model] interface {
	Fit(ctx context.Context, training Training) (M, error)

	// Load restores a model from the bytes of its MarshalBinary.
	Load(data []byte) (M, error)
}

// Designer is a Surrogate that chooses its own training points.
type Designer interface {
	Design(region Region) (Design, error)
}

// Region is where predictions are wanted, and how many points may be spent on it.
type Region struct {
	Low, High, Today []float64 // for each dimension
	Points           int       // the user's fixed budget, or 0
	MaxPoints        int       // the limit if there is no budget
	Previous         int       // the size of a design that proved too coarse, or 0
}

// Design is the points at which a function is to be sampled. Fit receives them in this order.
type Design struct {
	Points Points // none if there is no finer design within the limit
	Fixed  bool   // the settings allow no other, so a failed audit is only a warning
}

// FidelityFitter is a Surrogate that learns from low-fidelity versions of a function too.
type FidelityFitter[M Model] interface {
	// FitFidelities takes the training of the highest fidelity first.
	FitFidelities(ctx context.Context, trainings []Training) (M, error)
}

// OutputFitter is a Surrogate that fits several functions at the same points.
type OutputFitter[M Model] interface {
	// FitOutputs takes a column of values for each function.
	FitOutputs(ctx context.Context, inputs Points, outputs [][]float64) (M, error)

	// Outputs returns the number of a model's functions.
	Outputs(model M) int

	// Combine returns the model of a weighted sum of them.
	Combine(model M, weights []float64) (M, error)
}

// Updater is a Surrogate that can add points to a model for less than a new fit costs.
type Updater[M Model] interface {
	// Update leaves the model as it is. It may return [errors.ErrUnsupported].
	Update(ctx context.Context, model M, more Training) (M, error)
}

// Lazy is a Surrogate whose Fit only keeps the data, and so may be called for every new point.
type Lazy interface {
	Lazy()
}

// Model is a fitted function. Its bytes may be stored, so they should name their version.
// It may also be an [UncertainModel], a [SmoothModel] or a [ReplicatingModel].
type Model interface {
	// Predict writes the value at each point. It must not depend on the other points.
	Predict(dst []float64, at Points) error

	encoding.BinaryMarshaler
}

// UncertainModel is a Model that estimates its own error.
type UncertainModel interface {
	// PredictWithStdDev writes what Predict would, and the standard deviation of a new observation.
	PredictWithStdDev(dst, stdDev []float64, at Points) error
}

// SmoothModel is a Model with derivatives.
type SmoothModel interface {
	// Differentiate writes the gradient at one point, and the Hessian row by row. Both start
	// out zero. It may return [errors.ErrUnsupported].
	Differentiate(gradient, hessian, at []float64) error
}

// ReplicatingModel is a Model of one input that is the payoff of some options on it.
type ReplicatingModel interface {
	Replica() Replica
}

// Replica is a book of options, and how well it was learnt.
type Replica struct {
	Legs        []Leg
	EpochErrors []float64 // the root mean square error after each epoch of training
}

// Leg is a holding of one option.
type Leg struct {
	Call             bool // or else a put
	Strike, Quantity float64
}

// NewSurrogate returns a surrogate, whose abilities are the optional methods that it and M have.
func NewSurrogate[M Model](info Info, surrogate Surrogate[M]) Component {
	c := newComponent(wire.Surrogate, info)
	c.description.Settings, c.err = settingsOf(surrogate)
	modelType := reflect.TypeFor[M]()
	surrogateType := reflect.TypeOf(surrogate)
	if surrogateType.Kind() != reflect.Pointer { // methods are called on a pointer to a copy
		surrogateType = reflect.PointerTo(surrogateType)
	}
	abilities := map[string]bool{
		wire.Design:      surrogateType.Implements(reflect.TypeFor[Designer]()),
		wire.Fidelities:  surrogateType.Implements(reflect.TypeFor[FidelityFitter[M]]()),
		wire.Outputs:     surrogateType.Implements(reflect.TypeFor[OutputFitter[M]]()),
		wire.Update:      surrogateType.Implements(reflect.TypeFor[Updater[M]]()),
		wire.Uncertainty: modelType.Implements(reflect.TypeFor[UncertainModel]()),
		wire.Lazy:        surrogateType.Implements(reflect.TypeFor[Lazy]()),
		wire.Legs:        modelType.Implements(reflect.TypeFor[ReplicatingModel]()),
		wire.Derivatives: modelType.Implements(reflect.TypeFor[SmoothModel]()),
	}
	for ability, has := range abilities {
		if has {
			c.description.Abilities = append(c.description.Abilities, ability)
		}
	}
	slices.Sort(c.description.GetAbilities())
	c.prototype = surrogate
	c.validate = validator(surrogate)
	c.fitter = &typedFitter[M]{prototype: surrogate}
	return c
}
