// Package valuation values a book in market states by proxy. It knows no product and no formula.
//
// A [Valuation] is a [pricing.Book] and, unless it is to be repriced in full, a [Proxy]. The proxy splits the
// trades into groups that share no moving factor. For each group it prices a few states, fits a surrogate
// to them, and audits that out of sample. The outcome for one date of one set of scenarios is a [Fit], which
// can be queried, refined with more exact values, and saved.
//
// A surrogate learns the gap: the group's value less that of its control, a cheaper pricer that is run in
// every state. Without a control, the gap is the value.
package valuation

import (
	"time"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/core/internal/pricing"
	"github.com/krigo-risk/krigo/core/internal/setting"
	"github.com/krigo-risk/krigo/internal/wire"
)

// Config is a valuation block.
type Config struct {
	At        diag.Block        `krigo:"$at"`
	Portfolio setting.Portfolio `krigo:"portfolio"`
	Pricers   []setting.Pricer  `krigo:"pricers,optional"`
	Proxy     *Proxy            `krigo:"proxy"`
}

// Proxy is a proxy block, and what its addresses stand for.
type Proxy struct {
	At          diag.Block        `krigo:"$at"`
	Address     setting.Surrogate `krigo:"surrogate,optional"`
	Points      int               `krigo:"points,optional" check:"min=1,max=67108864"`
	Tolerance   float64           `krigo:"tolerance" default:"0.005" check:"positive,max=1"`
	MaxPoints   int               `krigo:"max_points" default:"1000" check:"min=1,max=1e9"`
	Audit       int               `krigo:"audit,optional" check:"min=4,max=100000"`
	Split       string            `krigo:"split" default:"factors" oneof:"factors|trade|none"`
	ByTrade     bool              `krigo:"by_trade,optional"`
	Control     []setting.Pricer  `krigo:"control,optional"`
	LowFidelity []Fidelity        `krigo:"low_fidelity,optional"`
	Save        *setting.File     `krigo:"save"`
	Load        *setting.File     `krigo:"load"`

	Saved       *Saved         // what Load holds
	Surrogate   *host.Instance // at Address, or the one that fitted Saved
	ControlBook *pricing.Book  // of the trades that a control takes
}

// Fidelity is a low_fidelity block.
type Fidelity struct {
	At      diag.Block       `krigo:"$at"`
	Pricers []setting.Pricer `krigo:"pricers"`
	Points  int              `krigo:"points" check:"min=1,max=67108864"`
	Nested  bool             `krigo:"nested" default:"true"`

	Book *pricing.Book
}

// Check reports settings that contradict each other, or that the surrogate cannot serve.
func (p *Proxy) Check(diags *diag.List) {
	if at, given := p.At.Settings["max_points"]; given && p.Points > 0 {
		diags.Errorf(at, "max_points limits a proxy that trains adaptively, "+
			"but points fixes the size of this one. Remove one of them.")
	}
	_, named := p.At.Settings["surrogate"]
	_, loads := p.At.Settings["load"]
	switch {
	case !named && !loads:
		diags.Errorf(p.At.Place, "proxy needs surrogate")
	case p.Load != nil && p.Save != nil:
		diags.Errorf(p.Save.At, "a proxy that is loaded is not trained, so there is nothing to save")
	case p.Save != nil && p.Surrogate != nil && p.Surrogate.KnowsSecrets():
		diags.Errorf(p.Save.At, "%s is given a sensitive value, which a saved proxy might hold", p.Surrogate)
	}
	if p.ByTrade && len(p.Control)+len(p.LowFidelity) > 0 {
		diags.Errorf(p.At.Of("by_trade"), "by_trade goes with neither control nor low_fidelity")
	}
	if len(p.LowFidelity) > maxFidelities {
		diags.Errorf(p.LowFidelity[maxFidelities].At.Place,
			"a proxy may have at most %d low_fidelity blocks", maxFidelities)
	}
	switch s := p.Surrogate; {
	case s == nil || p.Load != nil:
	case p.ByTrade && !s.Can(wire.Outputs):
		diags.Errorf(p.At.Of("by_trade"), "by_trade needs a surrogate with several outputs, and %s has one", s)
	case len(p.LowFidelity) > 0 && !s.Can(wire.Fidelities):
		diags.Errorf(p.LowFidelity[0].At.Place,
			"low_fidelity needs a surrogate with several fidelities, and %s has one", s)
	case len(p.LowFidelity) == 0 && s.Can(wire.Fidelities):
		diags.Warnf(p.At.Place, "%s can learn from cheaper pricers, but this proxy has no low_fidelity block", s)
	}
}

// Valuation is a book, and perhaps a proxy for it.
type Valuation struct {
	*pricing.Book
	Address string
	Proxy   *Proxy     // nil for full repricing
	Store   *Store     // shared by the valuations of a run
	Whole   *Valuation // if this is a Subset of it

	fits    []*Fit
	subsets map[string]*Valuation
}

// clock, when its result is deferred, adds the time until then to total.
func clock(total *time.Duration) func() {
	start := time.Now()
	return func() { *total += time.Since(start) }
}
