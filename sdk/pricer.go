package sdk

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/krigo-risk/krigo/internal/schema"
	"github.com/krigo-risk/krigo/internal/wire"
)

// Pricer prices a product whose terms are the tagged fields of T. Its own tagged fields are
// its settings. It may also be an [Estimator], a [FactorReader], a [Payer], a [Selector] or [Stateful].
type Pricer[T any] interface {
	// Price writes the value of one unit in each state to dst, which starts out zero. A
	// state's price must not depend on the others in the batch.
	Price(dst []float64, terms T, states States) error
}

// Estimator is a Pricer whose prices have a sampling error.
type Estimator[T any] interface {
	// Estimate writes the prices that Price would, and the standard error of each.
	Estimate(dst, stdErr []float64, terms T, states States) error
}

// FactorReader is a Pricer that says which factors a trade reads. Any other is taken to read
// the rate, and the spot, volatility and dividend of each [Equity] in the terms. Declaring
// fewer lets a proxy split the book into smaller groups.
type FactorReader[T any] interface {
	Factors(terms T) []Factor
}

// Payer is a Pricer that says when a trade pays, in years, so that a payment is not mistaken for
// a change in value. Any other is taken to pay at each [Time] in the terms. A price includes what
// is paid at the states' own time, and is 0 after the last payment.
type Payer[T any] interface {
	Payments(terms T) []float64
}

// Selector is a Pricer that takes only some trades of its product.
type Selector[T any] interface {
	// Decline says why a trade should go to the next pricer, or returns "" to take it.
	Decline(terms T, market *Market) (reason string)
}

// NewPricer returns a pricer of the given products. Its settings are those of all of them.
func NewPricer(info Info, products ...Product) Component {
	c := newComponent(wire.Pricer, info)
	c.products = map[string]Product{}
	for _, p := range products {
		c.err = errors.Join(c.err, p.err)
		c.products[p.name] = p
		c.description.Products = append(c.description.Products, &wire.Product{
			Name:       p.name,
			Terms:      p.terms,
			IsDefault:  p.isDefault,
			IsFallback: p.isFallback,
		})
		for _, setting := range p.settings {
			if schema.Find(c.description.GetSettings(), setting.GetName()) == nil {
				c.description.Settings = append(c.description.Settings, setting)
			}
		}
	}
	c.validate = func(settings []byte) error {
		for _, p := range products {
			if err := p.validate(settings); err != nil {
				return err
			}
		}
		return nil
	}
	return c
}

// Product is a type of trade and the way to price it.
type Product struct {
	name            string
	isDefault       bool
	isFallback      bool
	settings, terms []*schema.Field
	err             error
	validate        func(settings []byte) error
	configure       func(settings []byte) (engine, error)
}

// NewProduct returns the product that trades name in their type column.
func NewProduct[T any](name string, pricer Pricer[T]) Product {
	settings, settingsErr := settingsOf(pricer)
	terms, termsErr := offline.Describe(reflect.TypeFor[T]())
	decoder := newTermsDecoder[T]()
	return Product{
		name: name, settings: settings, terms: terms,
		err:      errors.Join(settingsErr, termsErr, untagged(reflect.TypeFor[T]())),
		validate: validator(pricer),
		configure: func(settings []byte) (engine, error) {
			configured, err := configure(offline, pricer, settings)
			return typedEngine[T]{configured, decoder}, err
		},
	}
}

// untagged reports a field of some terms that looks like one of them, and would stay zero.
func untagged(terms reflect.Type) error {
	if terms.Kind() != reflect.Struct {
		return nil
	}
	for _, f := range reflect.VisibleFields(terms) {
		if _, tagged := f.Tag.Lookup("krigo"); !tagged && f.IsExported() && !f.Anonymous {
			return fmt.Errorf("%s.%s has no krigo tag. Give it one, or unexport it", terms, f.Name)
		}
	}
	return nil
}

// AsDefault offers the pricer those trades of the product that no pricer listed in a
// valuation takes. A product that has only one pricer needs no default.
func (p Product) AsDefault() Product {
	p.isDefault = true
	return p
}

// WithAliases gives a term other names for its column, as the tag aka does, but in this product alone.
func (p Product) WithAliases(term string, aliases ...string) Product {
	f := schema.Find(p.terms, term)
	if f == nil {
		p.err = errors.Join(p.err, fmt.Errorf("the product %s has no term %s to give aliases to", p.name, term))
		return p
	}
	f.Aliases = append(f.Aliases, aliases...)
	return p
}

// engine is a configured Pricer with the type of its terms hidden.
type engine interface {
	resolve(t *tradeInHand, market *Market) *wire.Resolution
	update(states States) (variables [][]float64, err error)

	// price writes stdErr too if that is not nil and there is one, and says whether it did.
	price(dst, stdErr []float64, terms []byte, states States) (estimated bool, err error)
}

type typedEngine[T any] struct {
	pricer Pricer[T]
	terms  *termsDecoder[T]
}

func (e typedEngine[T]) resolve(t *tradeInHand, market *Market) *wire.Resolution {
	terms, err := e.terms.decode(t.trade.GetTermsJson())
	if v, ok := any(&terms).(Validator); ok && err == nil {
		err = v.Validate()
	}
	if err != nil {
		return &wire.Resolution{Problems: problems(err)}
	}
	if s, ok := e.pricer.(Selector[T]); ok {
		if reason := s.Decline(terms, market); reason != "" {
			return &wire.Resolution{Declined: reason}
		}
	}
	var factors []Factor
	if r, ok := e.pricer.(FactorReader[T]); ok {
		factors = r.Factors(terms)
	} else {
		factors = append(equityFactors(reflect.ValueOf(terms)), Rate)
	}
	names := make([]string, len(factors))
	for i, f := range factors {
		names[i] = string(f)
	}
	slices.Sort(names)
	resolution := &wire.Resolution{Factors: slices.Compact(names)}
	if p, ok := e.pricer.(Payer[T]); ok {
		resolution.Payments = p.Payments(terms)
	}
	e.declareState(resolution, terms, t)
	return resolution
}

// equityFactors returns the factors of every Equity within v.
func equityFactors(v reflect.Value) (factors []Factor) {
	switch v.Kind() {
	case reflect.String:
		if e := Equity(v.String()); v.Type() == reflect.TypeFor[Equity]() && e != "" {
			return []Factor{e.Spot(), e.Vol(), e.Dividend()}
		}
	case reflect.Pointer:
		return equityFactors(v.Elem())
	case reflect.Slice:
		for i := range v.Len() {
			factors = append(factors, equityFactors(v.Index(i))...)
		}
	case reflect.Struct:
		for i := range v.NumField() { //nolint:modernize // Fields also describes each one, which is slow
			factors = append(factors, equityFactors(v.Field(i))...)
		}
	}
	return factors
}

func (e typedEngine[T]) price(dst, stdErr []float64, data []byte, states States) (_ bool, err error) {
	defer recoverTo(&err)
	terms, err := e.terms.decode(data)
	if err != nil {
		return false, fmt.Errorf("its terms: %w", err)
	}
	if estimator, ok := e.pricer.(Estimator[T]); ok && stdErr != nil {
		return true, estimator.Estimate(dst, stdErr, terms, states)
	}
	return false, e.pricer.Price(dst, terms, states)
}
