package scenario

import (
	"slices"
	"time"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/internal/factor"
)

// Historical applies past moves to today's levels.
type Historical struct {
	At          diag.Block `krigo:"$at"`
	Count       int        `krigo:"count" check:"min=1"`
	HorizonDays int        `krigo:"horizon_days" default:"1" check:"min=1"`
	To          time.Time  `krigo:"to,optional"`
}

func (c Historical) build(e env) *Set {
	history := e.Market.History
	switch {
	case e.Market.Lenient || len(e.Market.InUse()) == 0 && e.Diags.Err() != nil: // for a reason that has been reported
		return nil
	case history == nil:
		e.Diags.Errorf(c.At.Place, "historical scenarios need a market with a history of the factors in use")
		return nil
	case c.To.After(e.Market.AsOf):
		e.Diags.Errorf(c.At.Of("to"), "to is after the market's as_of, %s", e.Market.AsOf.Format(time.DateOnly))
		return nil
	}
	days := history.Days
	if !c.To.IsZero() {
		end, _ := slices.BinarySearchFunc(days, c.To.AddDate(0, 0, 1), time.Time.Compare)
		days = days[:end]
	}
	if len(days) < c.Count+c.HorizonDays {
		e.Diags.Errorf(c.At.Of("count"), "%d moves over %d days need %d days of history, and there are %d. "+
			"Lower count, or give more history.",
			c.Count, c.HorizonDays, c.Count+c.HorizonDays, len(days))
		return nil
	}

	levels := map[string][]float64{}
	for _, name := range history.Factors() {
		moves := history.Moves(name, c.Count, c.HorizonDays, len(days)-1, e.Diags)
		levels[name] = c.apply(moves, name, e)
	}
	for _, name := range e.Market.Unexplained() {
		e.Diags.Warnf(c.At.Place, "the history lacks %s, so these scenarios hide that risk. "+
			"If it never moves, give it vol = 0.", name)
	}
	for _, equity := range e.Market.InUse() {
		if levels[equity] == nil {
			e.Diags.Errorf(c.At.Place,
				"%s is in use but has no history, so these scenarios would hide its risk", equity)
		}
	}
	for i, code := range e.Market.Currencies {
		if levels[factor.Rate.Of(code)] == nil || i > 0 && levels[factor.FX.Of(code)] == nil {
			e.Diags.Warnf(c.At.Place, "the history lacks rate:%s or fx:%[1]s, so these scenarios hide that risk", code)
		}
	}
	var names []string
	for _, day := range days[len(days)-c.Count:] {
		names = append(names, day.Format(time.DateOnly))
	}
	s := Instant(names, levels)
	s.Overlap, s.HorizonDays = c.HorizonDays, float64(c.HorizonDays)
	return s
}

// apply turns past moves of a factor into levels. A factor block stops at its bounds.
func (c Historical) apply(moves []float64, name string, e env) (levels []float64) {
	d := e.Market.Describe(name)
	today := e.Market.Levels[name]
	stopped := 0
	for _, move := range moves {
		level := d.Apply(today, move)
		if d.Declared && !d.Allows(level) {
			level = max(d.Min, min(level, d.Max))
			stopped++
		}
		levels = append(levels, level)
	}
	if stopped > 0 {
		e.Diags.Warnf(c.At.Place, "%s is held at its bounds in %d of %d scenarios", name, stopped, len(moves))
	}
	return levels
}
