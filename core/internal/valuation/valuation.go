// Package valuation values portfolios in market states: in full, by routing trades to
// pricers, or by proxy, training and auditing surrogates. It knows no product and no formula.
package valuation

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/host"
	"github.com/krigo-risk/krigo/core/internal/scenario"
	"github.com/krigo-risk/krigo/core/internal/setting"
	"github.com/krigo-risk/krigo/internal/parallel"
)

// Config is a valuation block.
type Config struct {
	At        diag.Block        `krigo:"$at"`
	Portfolio setting.Portfolio `krigo:"portfolio"`
	Pricers   []setting.Pricer  `krigo:"pricers,optional"`
	Proxy     *Proxy            `krigo:"proxy"`
}

// Proxy is a proxy block.
type Proxy struct {
	At        diag.Block        `krigo:"$at"`
	Surrogate setting.Surrogate `krigo:"surrogate"`
	Points    int               `krigo:"points,optional" check:"min=1"`
	Tolerance float64           `krigo:"tolerance" default:"0.005" check:"positive,max=1"`
	MaxPoints int               `krigo:"max_points" default:"1000" check:"min=1"`
	Split     string            `krigo:"split" default:"factors" oneof:"factors|trade|none"`
}

// Check reports settings that contradict each other.
func (p *Proxy) Check(diags *diag.List) {
	if at, given := p.At.Settings["max_points"]; given && p.Points > 0 {
		diags.Errorf(at, "max_points limits a proxy that trains adaptively, but points fixes the size of this one. Remove one of them.")
	}
}

// Valuation is a book, and perhaps a proxy for it.
type Valuation struct {
	*Book
	Address   string
	Proxy     *Proxy // nil for full repricing
	Surrogate *host.Instance
	Diags     *diag.List

	Fits []*Fit // made so far
}

// Fit is a proxy's values in one batch of states, and how they were come by.
type Fit struct {
	Scenarios *scenario.Set
	States    *scenario.States
	Values    []float64
	Groups    []GroupFit

	Approximate bool    // false if every group was priced exactly
	RMSE        float64 // of Values
	Pricings    int     // of single trades in single states
}

// GroupFit says how one group of trades was valued.
type GroupFit struct {
	Factors       []string `json:"factors"`
	Trades        int      `json:"trades"`
	Trade         string   `json:"trade,omitempty"` // if there is only one
	Method        Method   `json:"method"`
	Points        int      `json:"points"`  // that the surrogate was last trained on
	Audited       int      `json:"audited"` // states that its last audit priced
	Revaluations  int      `json:"revaluations"`
	RMSE          float64  `json:"rmse"`
	RelativeError float64  `json:"relative_error"` // RMSE over the standard deviation of the group's value

	bias float64
}

// Method is the way in which a group was valued.
type Method string

// The methods. All but BySurrogate are exact.
const (
	BySurrogate Method = "surrogate"
	Constant    Method = "constant"  // none of its factors moves
	Cheaper     Method = "full"      // there are too few scenarios for a surrogate to pay
	FellBack    Method = "fell_back" // the audit still failed at max_points
)

func (g GroupFit) String() string {
	switch n := len(g.Factors); {
	case g.Trade != "":
		return fmt.Sprintf("trade %q", g.Trade)
	case n == 0:
		return "the trades that do not move"
	case n == 1:
		return "the trades on " + g.Factors[0]
	default:
		return fmt.Sprintf("the trades on %s and %d other factors", g.Factors[0], n-1)
	}
}

// Fit returns the proxy's values in some states of a set. The valuation must have a proxy.
func (v *Valuation) Fit(ctx context.Context, set *scenario.Set, states *scenario.States) (*Fit, error) {
	for _, fit := range v.Fits {
		if fit.States == states {
			return fit, nil
		}
	}
	fit := &Fit{Scenarios: set, States: states, Values: make([]float64, states.Count)}
	groups := split(v.Trades, movingFactors(states), v.Proxy.Split)
	train := func(ctx context.Context, i int) (*trainer, error) {
		t := newTrainer(v, groups[i], states)
		if err := t.run(ctx); err != nil {
			return nil, fmt.Errorf("%s, for %s: %w", v.Address, t.GroupFit, err)
		}
		return t, nil
	}
	err := parallel.Ordered(ctx, len(groups), train, func(_ int, t *trainer) {
		floats.Add(fit.Values, t.values)
		fit.Groups = append(fit.Groups, t.GroupFit)
		fit.Pricings += t.Revaluations * t.Trades
		fit.Approximate = fit.Approximate || t.Method == BySurrogate
	})
	if err != nil {
		return nil, err
	}
	fit.RMSE = combineErrors(groups, fit.Groups)
	v.warn(fit)
	v.Fits = append(v.Fits, fit)
	return fit, checkTotals(fit.Values, states)
}

// combineErrors returns the error of the groups' sum. Groups that share a factor may err
// together, so their errors add. The others add in squares, but for a bias that they share.
func combineErrors(groups []group, fits []GroupFit) float64 {
	rmse, bias := make([]float64, len(groups)), make([]float64, len(groups))
	for i, g := range groups {
		rmse[g.cluster] += fits[i].RMSE
		bias[g.cluster] += fits[i].bias
	}
	var squares, biasSum, biasSquares float64
	for i := range rmse {
		squares, biasSum, biasSquares = squares+rmse[i]*rmse[i], biasSum+bias[i], biasSquares+bias[i]*bias[i]
	}
	return math.Sqrt(squares + max(0, biasSum*biasSum-biasSquares))
}

func (v *Valuation) warn(fit *Fit) {
	var worst GroupFit
	var missed, fellBack []GroupFit
	for _, g := range fit.Groups {
		if g.Method == FellBack {
			fellBack = append(fellBack, g)
		} else if g.RelativeError > v.Proxy.Tolerance {
			missed = append(missed, g)
			if g.RelativeError > worst.RelativeError {
				worst = g
			}
		}
	}
	others := func(groups []GroupFit) string {
		if len(groups) == 1 {
			return ""
		}
		return fmt.Sprintf(" and %d more of its %d groups", len(groups)-1, len(fit.Groups))
	}
	if len(missed) > 0 {
		v.Diags.Warnf(diag.Place{}, "%s misses its tolerance (error %.3g%%, allowed %.3g%%) under %s, for %s%s. Raise points, or remove it to train adaptively.",
			v.Address, 100*worst.RelativeError, 100*v.Proxy.Tolerance, fit.Scenarios.Address, worst, others(missed))
	}
	if len(fellBack) > 0 {
		v.Diags.Warnf(diag.Place{}, "%s did not reach its tolerance of %.3g%% with max_points = %d under %s, so it fell back to full repricing for %s%s.",
			v.Address, 100*v.Proxy.Tolerance, v.Proxy.MaxPoints, fit.Scenarios.Address, fellBack[0], others(fellBack))
	}
}
