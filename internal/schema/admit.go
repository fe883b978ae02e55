package schema

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/krigo-risk/krigo/internal/factor"

	"github.com/krigo-risk/krigo/internal/suggest"
)

// Scope is what a value may refer to.
type Scope struct {
	AsOf       time.Time // zero if there is none
	Equities   []string  // sorted
	Currencies []string
	Declared   []string // by factor blocks, sorted

	// Lenient is set when the market could not be read, so that its error is reported
	// once, and not again for every value that refers to it.
	Lenient bool

	// DatedBy names the block whose as_of counts, if that is not the market.
	DatedBy string
}

// Knows reports whether a name is that of a factor, in use or not.
func (s Scope) Knows(name string) bool {
	if _, declared := slices.BinarySearch(s.Declared, name); declared {
		return true
	}
	kind, owner := factor.Parse(name)
	if kind.OfCurrency() {
		return name == string(factor.Rate) || slices.Contains(s.Currencies, owner)
	}
	_, found := slices.BinarySearch(s.Equities, owner)
	return kind.OfEquity() && found || s.Lenient && s.Equities == nil
}

// Canonical returns a factor's name as the market spells it, if it differs only in letter case.
func (s Scope) Canonical(name string) string {
	if _, exact := slices.BinarySearch(s.Equities, name); exact {
		return name
	}
	if _, declared := slices.BinarySearch(s.Declared, name); declared {
		return name
	}
	kind, owner := factor.Parse(factor.Canonical(name))
	owners := s.Equities
	if kind.OfCurrency() {
		owners = s.Currencies
	}
	alike := slices.DeleteFunc(slices.Clone(owners), func(other string) bool { return !strings.EqualFold(other, owner) })
	if len(alike) == 1 {
		return kind.Of(alike[0])
	}
	return factor.Canonical(name)
}

// KnownFactors returns the usual names that Knows accepts.
func (s Scope) KnownFactors() []string {
	names := append([]string{string(factor.Rate)}, s.Declared...)
	for _, e := range s.Equities {
		names = append(names, e, factor.Vol.Of(e), factor.Dividend.Of(e))
	}
	for _, code := range s.Currencies {
		names = append(names, factor.Rate.Of(code), factor.FX.Of(code))
	}
	return names
}

// Moment is a value of type Time, as the host's own blocks take it.
type Moment struct {
	Years float64 `krigo:"years"`
}

// Years returns the years to a value of type Time.
func Years(value any) float64 {
	object, _ := value.(map[string]any)
	years, _ := object["years"].(float64)
	return years
}

// DateOf returns the date of a value of type Time, if it was given as one.
func DateOf(value any) (date time.Time, ok bool) {
	object, _ := value.(map[string]any)
	text, _ := object["date"].(string)
	if text == "" {
		return date, false
	}
	date, err := time.Parse(time.DateOnly, text)
	return date, err == nil
}

// Admit checks one element of a user's input, already parsed as a float64, a bool, a
// string or a time.Time, and returns its value. An error reads on from the element, as in
// `strike "-1" must be positive`.
func (s Scope) Admit(f *Field, parsed any) (any, error) {
	switch v := parsed.(type) {
	case time.Time:
		return s.admitDate(f, v)
	case string:
		return s.admitText(f, v)
	case float64:
		if err := admitNumber(f, v); err != nil {
			return nil, err
		}
		if f.GetType() == Time {
			return map[string]any{"years": v}, nil
		}
	}
	return parsed, nil
}

func (s Scope) admitDate(f *Field, date time.Time) (any, error) {
	text := date.Format(time.DateOnly)
	owner := cmp.Or(s.DatedBy, "the market")
	switch {
	case f.GetType() == Date:
		return text, nil
	case s.AsOf.IsZero() && s.Lenient:
		return map[string]any{"years": 0.0}, nil
	case s.AsOf.IsZero():
		return nil, fmt.Errorf("is a date, so %s needs an as_of to count from", owner)
	}
	years := float64(date.Unix()-s.AsOf.Unix()) / (365 * 24 * 60 * 60)
	if err := admitNumber(f, years); err != nil {
		if years < 0 {
			return nil, fmt.Errorf("is before %s's as_of, %s", owner, s.AsOf.Format(time.DateOnly))
		}
		return nil, fmt.Errorf("is %.4g years away, and %w", years, err)
	}
	return map[string]any{"years": years, "date": text}, nil
}

// isPattern reports whether a name ends in *, and stands for a whole kind of factor or fits some factor.
func (s Scope) isPattern(name string) bool {
	if _, owner := factor.Parse(name); owner == "*" {
		return true
	}
	prefix, starred := strings.CutSuffix(name, "*")
	fits := func(known string) bool { return strings.HasPrefix(known, prefix) }
	return starred && slices.ContainsFunc(s.KnownFactors(), fits)
}

func (s Scope) admitText(f *Field, text string) (any, error) {
	if f.GetType() == Equity || f.GetType() == Factor {
		text = s.Canonical(text)
	}
	if f.GetType() == Equity {
		if _, found := slices.BinarySearch(s.Equities, text); !found && (s.Equities != nil || !s.Lenient) {
			if s.Equities == nil {
				return nil, errors.New("needs a market block that has it")
			}
			return nil, fmt.Errorf("is not an equity of the market.%s", suggest.Hint(text, s.Equities))
		}
	}
	if f.GetType() == Factor && !s.Knows(text) && !s.isPattern(text) {
		return nil, fmt.Errorf("is not a factor of the market.%s", suggest.Hint(text, s.KnownFactors()))
	}
	if f.GetType() == Currency {
		text = strings.ToUpper(text)
		if !slices.Contains(s.Currencies, text) && !s.Lenient {
			return nil, fmt.Errorf("has no curve: the market needs a block currency %q.%s",
				text, suggest.Hint(text, s.Currencies))
		}
	}
	if len(f.GetChoices()) == 0 {
		return text, nil
	}
	for _, choice := range f.GetChoices() {
		if strings.EqualFold(choice, text) {
			return choice, nil
		}
	}
	return nil, fmt.Errorf("is not one of the choices.%s", suggest.Hint(text, f.GetChoices()))
}

func admitNumber(f *Field, x float64) error {
	switch {
	case math.IsNaN(x) || math.IsInf(x, 0):
		return errors.New("is not a finite number")
	case f.GetType() == Integer && x != math.Trunc(x):
		return errors.New("is not a whole number")
	case f.Above != nil && x <= f.GetAbove() && f.GetAbove() == 0:
		return errors.New("must be positive")
	case f.Above != nil && x <= f.GetAbove():
		return fmt.Errorf("must be above %.12g", f.GetAbove())
	case f.Min != nil && x < f.GetMin() && f.GetMin() == 0:
		return errors.New("must not be negative")
	case f.Min != nil && x < f.GetMin():
		return fmt.Errorf("must be at least %.12g", f.GetMin())
	case f.Below != nil && x >= f.GetBelow():
		return fmt.Errorf("must be below %.12g", f.GetBelow())
	case f.Max != nil && x > f.GetMax():
		return fmt.Errorf("must be at most %.12g", f.GetMax())
	case f.GetType() == Integer && math.Abs(x) > 1<<53:
		return errors.New("is too large")
	}
	return nil
}
