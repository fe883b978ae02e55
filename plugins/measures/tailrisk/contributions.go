package tailrisk

import (
	"context"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/internal/suggest"
	"github.com/krigo-risk/krigo/internal/tail"
	"github.com/krigo-risk/krigo/sdk"
)

// contribution is the mean loss of some trades in the scenarios that make up ES.
type contribution struct {
	Confidence float64  `krigo:"confidence" unit:"share"`
	Name       string   `krigo:"name"`
	ES         float64  `krigo:"es" unit:"money"`
	Share      *float64 `krigo:"share" unit:"share" doc:"Of the whole, unless that is 0."`
}

// contributions returns the parts of ES at each level, largest first. It is Euler's allocation: a group
// contributes E[its own loss | the book's loss is in the tail], and these sum to ES.
func (s *sample) contributions(ctx context.Context) (all []contribution, err error) {
	positions, err := s.settings.Valuation.Positions(ctx)
	if err != nil {
		return nil, err
	}
	names, groups, err := group(positions, s.settings.ContributionsBy)
	if err != nil {
		return nil, err
	}
	if err := s.repriceTail(ctx); err != nil {
		return nil, err
	}
	for _, level := range s.settings.Confidence {
		inTail, err := s.meanInTail(ctx, level, len(positions))
		if err != nil {
			return nil, err
		}
		parts := make([]float64, len(names))
		for i, p := range positions {
			parts[groups[i]] += p.Quantity*p.Price - inTail[i]
		}
		// What rounding leaves over is spread by size, so that the parts sum to the reported ES.
		es := tail.Sort(s.losses).ES(level)
		rounding := es - stats.Sum(parts)
		gross := floats.Norm(parts, 1) + 1e-300
		for _, i := range worstFirst(parts, len(parts)) {
			c := contribution{Confidence: level, Name: names[i], ES: parts[i] + rounding*math.Abs(parts[i])/gross}
			if es != 0 {
				c.Share = new(c.ES / es)
			}
			all = append(all, c)
		}
	}
	return all, nil
}

// group returns the distinct values of an attribute, and the index of each position's.
func group(positions []sdk.Position, by string) (names []string, groups []int, err error) {
	index := map[string]int{}  // of each name
	known := map[string]bool{} // the attributes that any position has
	found := false
	for _, p := range positions {
		attributes := map[string]string{"trade": p.ID, "id": p.ID, "type": p.Product, "netting_set": p.NettingSet}
		for label, value := range p.Labels {
			attributes[strings.ToLower(label)] = value
		}
		if p.Counterparty != "" { // in one spelling, whatever its column is called
			attributes["counterparty"] = p.Counterparty
		}
		name, has := attributes[strings.ToLower(by)]
		if _, seen := index[name]; !seen {
			index[name] = len(names)
			names = append(names, name)
		}
		groups = append(groups, index[name])
		found = found || has
		for attribute := range attributes {
			known[attribute] = true
		}
	}
	if !found {
		hint := suggest.Hint(by, slices.Collect(maps.Keys(known)))
		return nil, nil, sdk.Invalid("contributions_by", "no trade has a label %q.%s", by, hint)
	}
	return names, groups, nil
}

// tailAt returns the scenarios that make up ES, with their weights.
func (s *sample) tailAt(level float64) (rows []int, weights []float64) {
	size := tail.Size(level, len(s.losses))
	count := min(int(math.Ceil(size)), len(s.losses))
	rows = worstFirst(s.losses, int(size)+1)[:count]
	for rank := range rows {
		weights = append(weights, min(size-float64(rank), 1)/size)
	}
	return rows, weights
}

// repriceTail makes the whole tail exact if the proxy knows only the book's total. Exact
// values may push scenarios out of the tail and let others in.
func (s *sample) repriceTail(ctx context.Context) error {
	for !s.proxy.ByTrade {
		rows, _ := s.tailAt(slices.Min(s.settings.Confidence))
		rows = slices.DeleteFunc(rows, s.isExact)
		if len(rows) == 0 {
			break
		}
		values, err := s.settings.Valuation.Reprice(ctx, s.settings.Scenarios.Only(rows))
		if err != nil {
			return err
		}
		s.recordExact(rows, values)
	}
	return nil
}

// meanInTail returns each position's mean value in the tail, from the same source as each loss.
func (s *sample) meanInTail(ctx context.Context, level float64, positions int) ([]float64, error) {
	mean := make([]float64, positions)
	rows, weights := s.tailAt(level)
	for _, exact := range []bool{true, false} {
		var part []int
		for i, row := range rows {
			if s.isExact(row) == exact {
				part = append(part, i)
			}
		}
		if len(part) == 0 {
			continue
		}
		scenarios := s.settings.Scenarios.Only(stats.Pick(rows, part))
		weighted, err := s.settings.Valuation.Contributions(ctx, scenarios, stats.Pick(weights, part), exact)
		if err != nil {
			return nil, err
		}
		floats.Add(mean, weighted)
	}
	return mean, nil
}
