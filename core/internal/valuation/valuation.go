// Package valuation values portfolios in market states: in full, by routing trades to
// pricers, or by proxy, training and auditing surrogates. It knows no product and no formula.
package valuation

import (
	"time"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/host"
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
	At        diag.Block        `krigo:"$at"`
	Address   setting.Surrogate `krigo:"surrogate,optional"`
	Points    int               `krigo:"points,optional" check:"min=1,max=67108864"`
	Tolerance float64           `krigo:"tolerance" default:"0.005" check:"positive,max=1"`
	MaxPoints int               `krigo:"max_points" default:"1000" check:"min=1,max=1e9"`
	Audit     int               `krigo:"audit,optional" check:"min=4,max=100000"`
	Split     string            `krigo:"split" default:"factors" oneof:"factors|trade|none"`
	ByTrade   bool              `krigo:"by_trade,optional"`
	Control   []setting.Pricer  `krigo:"control,optional"`
	Crude     []Fidelity        `krigo:"low_fidelity,optional"`
	Save      *setting.File     `krigo:"save"`
	Load      *setting.File     `krigo:"load"`

	Saved       *Saved // what Load holds
	Surrogate   *host.Instance
	ControlBook *Book // of the trades that a control takes
}

// Fidelity is a low_fidelity block.
type Fidelity struct {
	At      diag.Block       `krigo:"$at"`
	Pricers []setting.Pricer `krigo:"pricers"`
	Points  int              `krigo:"points" check:"min=1,max=67108864"`
	Nested  bool             `krigo:"nested" default:"true"`

	Book *Book
}

// Check reports settings that contradict each other, or that the surrogate cannot serve.
func (p *Proxy) Check(diags *diag.List) {
	if at, given := p.At.Settings["max_points"]; given && p.Points > 0 {
		diags.Errorf(at, "max_points limits a proxy that trains adaptively, but points fixes the size of this one. Remove one of them.")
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
	if p.ByTrade && len(p.Control)+len(p.Crude) > 0 {
		diags.Errorf(p.At.Of("by_trade"), "by_trade goes with neither control nor low_fidelity")
	}
	if len(p.Crude) > maxFidelities {
		diags.Errorf(p.Crude[maxFidelities].At.Place, "a proxy may have at most %d low_fidelity blocks", maxFidelities)
	}
	switch s := p.Surrogate; {
	case s == nil || p.Load != nil:
	case p.ByTrade && !s.Can(wire.Outputs):
		diags.Errorf(p.At.Of("by_trade"), "by_trade needs a surrogate with several outputs, and %s has one", s)
	case len(p.Crude) > 0 && !s.Can(wire.Fidelities):
		diags.Errorf(p.Crude[0].At.Place, "low_fidelity needs a surrogate with several fidelities, and %s has one", s)
	case len(p.Crude) == 0 && s.Can(wire.Fidelities):
		diags.Warnf(p.At.Place, "%s can learn from cheaper pricers, but this proxy has no low_fidelity block", s)
	}
}

// Valuation is a book, and perhaps a proxy for it.
type Valuation struct {
	*Book
	Address string
	Proxy   *Proxy     // nil for full repricing
	Whole   *Valuation // if this is a Subset of it

	fits    []*Fit
	subsets map[string]*Valuation
}

// Spent is the cost of some work.
type Spent struct {
	Pricings                     int // of single trades in single states, at full fidelity
	Pricing, Fitting, Predicting time.Duration
}

// Add adds more to it.
func (s *Spent) Add(more Spent) {
	*s = Spent{s.Pricings + more.Pricings, s.Pricing + more.Pricing, s.Fitting + more.Fitting, s.Predicting + more.Predicting}
}

// clock, when its result is deferred, adds the time until then to total.
func clock(total *time.Duration) func() {
	start := time.Now()
	return func() { *total += time.Since(start) }
}
