package sdk

import (
	"context"
	"reflect"

	"github.com/krigo-risk/krigo/internal/random"
	"github.com/krigo-risk/krigo/internal/wire"
)

// Generator makes scenarios: instant shocks, or paths. Its tagged fields are its settings. It may
// also be a [Rememberer], a [DriverKeeper] or a [Conditioner].
type Generator interface {
	// Plan says what the scenarios will be in a market. It may return errors made by [Invalid], joined.
	Plan(market *ScenarioMarket) (Plan, error)

	// Generate moves some rows of the scenarios in place. It is given a column for each factor of the
	// plan: today's levels for instant shocks, and along paths the levels at the step's start. A row
	// must not depend on which others come with it.
	Generate(ctx context.Context, levels Levels, step Step) error
}

// Levels is a column for each of some factors, with a row for each scenario.
type Levels map[Factor][]float64

// Plan is what a set of scenarios will be.
type Plan struct {
	Count int
	Times []float64 // of the dates of paths, ascending, in years; none for instant shocks

	// Factors are those that move. Along paths they may include [Discount], which otherwise follows
	// today's curve in the base currency.
	Factors []Factor

	// Hidden are factors of the generator's own that paths carry from step to step, such as a regime,
	// with their levels today. Their names must start with "path:".
	Hidden map[Factor]float64

	HorizonDays float64 // of instant shocks, if they have one
	Seed        *int    // for the result's record

	// RealWorld says that the paths are not risk-neutral. They must be so in a [Step] that asks for it.
	RealWorld bool

	Warnings []error // each may be made by [Invalid], to point at a setting
}

// Step says which rows to move and, along paths, over which interval.
type Step struct {
	Market       *ScenarioMarket
	First, Count int // of the rows

	From, To    float64 // in years; both are 0 for instant shocks
	RiskNeutral bool    // the paths must be so, whatever the settings say

	// Date is the index of the step's end among the dates, and Branches has the stream of each
	// branching that led to these paths. [Step.Random] takes account of both.
	Date     int
	Branches []int

	// Remember is for a [Rememberer], KeepDrivers for a [DriverKeeper], and Conditioning for a [Conditioner].
	Remember     []Memory
	KeepDrivers  bool
	Conditioning *Conditioning

	part int // of a step that the host has divided
}

// Rememberer is a Generator that fills the column of each memory in [Step.Remember], so that its
// paths are the same whatever is observed along them. For any other the host divides a step at each
// time that is observed, and sees a barrier's hit only at the ends of those parts.
type Rememberer interface{ Remembers() }

// DriverKeeper is a Generator that, if [Step.KeepDrivers] is set, adds the step's increment of the
// independent Brownian motion behind each factor to the column of its [Factor.Driver].
type DriverKeeper interface{ KeepsDrivers() }

// Conditioner is a Generator that obeys [Step.Conditioning].
type Conditioner interface{ Conditions() }

// Conditioning fixes one factor's move over a span of time at given z-scores, and sets every other
// shock to its conditional mean. Exact initial margin uses it to reprice at a quantile.
type Conditioning struct {
	Factor Factor
	Scores []float64 // row i takes score i modulo their number
	Span   float64   // in years
}

// Random is a source of random numbers with one for each row of a step. They are functions of the
// seed, the step, the names and the row, so it has no state, and gives the same numbers each time.
type Random struct {
	stream random.Stream
	first  int
}

// Random returns the step's random numbers under a seed.
func (s Step) Random(seed int) Random {
	stream := random.New(seed)
	for _, branch := range s.Branches {
		stream = stream.Named("branch").Split(branch)
	}
	return Random{stream.Split(s.Date).Split(s.part), s.First}
}

// Named returns a source that is independent of this one, and of those with other names.
func (r Random) Named(name string) Random { return Random{r.stream.Named(name), r.first} }

// Normals writes a standard normal for each row.
func (r Random) Normals(dst []float64) { r.stream.Normals(dst, r.first) }

// Uniforms writes a number strictly between 0 and 1 for each row.
func (r Random) Uniforms(dst []float64) {
	for i := range dst {
		dst[i] = r.stream.Uniform(r.first + i)
	}
}

// NewGenerator returns the component of a scenarios block.
func NewGenerator(info Info, prototype Generator) Component {
	c := newComponent(wire.Scenarios, info)
	c.description.Settings, c.err = settingsOf(prototype)
	own := reflect.TypeOf(prototype)
	if own.Kind() != reflect.Pointer { // methods are called on a pointer to a copy
		own = reflect.PointerTo(own)
	}
	for _, ability := range []struct {
		name string
		by   reflect.Type
	}{
		{wire.Conditions, reflect.TypeFor[Conditioner]()},
		{wire.Drives, reflect.TypeFor[DriverKeeper]()},
		{wire.Remembers, reflect.TypeFor[Rememberer]()},
	} {
		if own.Implements(ability.by) {
			c.description.Abilities = append(c.description.Abilities, ability.name)
		}
	}
	c.validate, c.generator = validator(prototype), prototype
	return c
}
