// Package binomial prices American options on a Cox-Ross-Rubinstein tree.
package binomial

import (
	"github.com/krigo-risk/krigo/internal/release"
	"github.com/krigo-risk/krigo/plugins/pricers/internal/lognormal"
	"github.com/krigo-risk/krigo/plugins/pricers/internal/option"
	"github.com/krigo-risk/krigo/plugins/pricers/internal/tree"
	"github.com/krigo-risk/krigo/sdk"
)

// New returns the pricer.
func New() sdk.Component {
	return sdk.NewPricer(
		sdk.Info{Name: "binomial", Version: release.Version, Doc: "American options on a Cox-Ross-Rubinstein tree."},
		sdk.NewProduct("american", pricer{}),
	)
}

type pricer struct {
	lognormal.Vanillas
	Steps int `krigo:"steps" default:"100" check:"min=1,max=100000" doc:"Time steps to maturity."`
}

func (p pricer) Price(dst []float64, t option.Vanilla, states sdk.States) error {
	years := states.Until(t.Maturity)
	if years < 0 {
		return nil
	}
	asset := lognormal.Read(states, t.Underlying)
	lattice := tree.New(p.Steps)
	var puts [tree.Lanes]lognormal.Put
	for from := 0; from < len(dst); from += len(puts) {
		if err := states.Context().Err(); err != nil {
			return err
		}
		n := min(len(puts), len(dst)-from)
		for lane := range n {
			puts[lane] = asset.AsPut(t.Contract, from+lane)
		}
		if err := lattice.Price(dst[from:], puts[:n], years); err != nil {
			return err
		}
	}
	return states.Context().Err()
}
