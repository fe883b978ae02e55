package margin

import (
	"context"
	"encoding/json"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/factor"
	"github.com/krigo-risk/krigo/sdk"
)

// rebate is what a knock-out pays when its barrier is hit, which is at no set time.
type rebate struct {
	hit              sdk.Factor
	amount, maturity float64
}

// rebatesOf returns those of the positions that live beyond a time.
func rebatesOf(positions []sdk.Position, time float64) (rebates []rebate) {
	for _, p := range positions {
		var terms struct {
			Type     string `json:"barrier_type"`
			Rebate   float64
			Maturity sdk.Time
		}
		hit := slices.IndexFunc(p.Factors, func(f sdk.Factor) bool { return factor.KindOf(string(f)) == factor.Touched })
		if p.Product != "barrier" || hit < 0 || json.Unmarshal(p.Terms, &terms) != nil {
			continue
		}
		if terms.Rebate > 0 && strings.HasSuffix(terms.Type, "out") && terms.Maturity.Years > time+factor.Moment {
			rebates = append(rebates, rebate{p.Factors[hit], p.Quantity * terms.Rebate, terms.Maturity.Years})
		}
	}
	return rebates
}

// addRebates adds those that have been paid on each path, by the date at which each is looked at.
func (p *period) addRebates(ctx context.Context, values []float64, at func(rebate) sdk.Scenarios) error {
	for _, r := range p.rebates {
		hits, _, err := at(r).Levels(ctx, r.hit)
		if err != nil {
			return err
		}
		floats.AddScaled(values, r.amount, hits)
	}
	return nil
}

// lastChance returns the date of a branch after which a hit pays nothing.
func (p *period) lastChance(r rebate) int {
	times := p.times()
	date, _ := slices.BinarySearch(times, r.maturity-factor.Moment)
	return min(date, len(times)-1)
}
