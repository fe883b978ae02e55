package saccr

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/krigo-risk/krigo/internal/suggest"
	"github.com/krigo-risk/krigo/sdk"
)

// check returns what is wrong with the first few invalid trades, as errors in a setting.
func (m measure) check(trades []trade, setting string) error {
	type entity struct{ class, name string }
	entities := map[entity]supervisory{}
	ids := map[string]bool{}
	var errs []error
	for _, t := range trades {
		own, _ := t.parameters()
		key := entity{t.Class, t.entity()}
		earlier, seen := entities[key]

		problem := t.problem(m.shift(t))
		if problem == "" && seen && earlier != own {
			problem = fmt.Sprintf("an earlier trade has %s in another subclass", t.Entity)
		} else if ids[t.ID] && t.leg <= 1 {
			problem = "its id is already taken"
		}
		if problem != "" && len(errs) < maxErrors {
			errs = append(errs, sdk.Invalid(setting, "trade %q: %s", t.name(), problem))
		}
		ids[t.ID] = true
		entities[key] = own
	}
	return errors.Join(errs...)
}

// problem returns the first thing that is wrong with a trade taken by itself, or "".
func (t trade) problem(shift float64) string {
	if _, known := t.parameters(); !known {
		hint := suggest.Hint(t.writtenSubclass(), subclasses(t.Class))
		return fmt.Sprintf("%q is not a subclass of %s.%s", t.writtenSubclass(), t.Class, hint)
	}
	if t.hasEntity() && t.Entity == "" {
		return "it needs an entity"
	}
	if problem := t.hedgingSetProblem(); problem != "" {
		return problem
	}
	if t.End.Years < t.Start.Years {
		return "it ends before it starts"
	}
	if (t.Attachment != nil || t.Detachment != nil) && !t.isValidTranche() {
		return "a tranche is a credit trade, not an option, with an attachment below its detachment"
	}
	return t.optionProblem(shift)
}

func (t trade) hedgingSetProblem() string {
	if t.HedgingSet == "" && (t.Class == "rates" || t.Kind == "basis") {
		return "it needs a hedging_set"
	}
	if t.Kind == "basis" { // the user names the pair of risk factors
		return ""
	}
	currencies, isPair := parsePair(t.HedgingSet)
	switch t.Class {
	case "rates":
		if isPair {
			return "its hedging_set must be one currency"
		}
	case "fx":
		if !isPair || currencies.base == currencies.quote {
			return "its hedging_set must be a pair of currencies, such as EUR/USD"
		}
	case "commodity":
		group := strings.ToLower(t.HedgingSet)
		if !slices.Contains(commodityGroups, group) {
			hint := suggest.Hint(t.HedgingSet, commodityGroups)
			return fmt.Sprintf("%q is not a hedging set of commodities.%s", t.HedgingSet, hint)
		}
		own, _ := t.parameters()
		if own == parameters["commodity"]["electricity"] && group != "energy" {
			return "electricity belongs to the hedging set energy"
		}
	}
	return ""
}

func (t trade) isValidTranche() bool {
	if t.Attachment == nil || t.Detachment == nil {
		return false
	}
	return t.Class == "credit" && t.Option == "" && *t.Attachment < *t.Detachment
}

func (t trade) optionProblem(shift float64) string {
	if t.Option == "" && t.Strike == nil && t.Expiry == nil {
		return "" // it is no option
	}
	switch {
	case t.Option == "" || t.Price == nil || t.Strike == nil || t.Expiry == nil:
		return "an option needs option, underlying_price, strike and expiry"
	case t.Expiry.Years > min(t.End.Years, t.maturity()):
		return "its expiry is after its end or its maturity"
	case t.Class == "rates" && min(*t.Price, *t.Strike)+shift <= 0:
		return fmt.Sprintf("its rate, %.4g, and its strike, %.4g, must be positive. Give %s a shift in rate_shifts.",
			*t.Price, *t.Strike, t.HedgingSet)
	case t.Class != "rates" && (*t.Price <= 0 || *t.Strike < 0):
		return "its underlying_price must be positive, and its strike not negative"
	}
	return ""
}
