package scenario

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/setting"
	"github.com/krigo-risk/krigo/internal/factor"
)

// Stress is named shocks, written in the workflow.
type Stress struct {
	At        diag.Block `krigo:"$at"`
	Scenarios []shock    `krigo:"scenario"`
}

// shock moves factors by a share of their level, or by an amount. A key is a factor's name, or a
// pattern that ends in *.
type shock struct {
	At       diag.Block         `krigo:"$at"`
	Name     string             `krigo:"name,label"`
	Relative map[string]float64 `krigo:"relative,optional"`
	Absolute map[string]float64 `krigo:"absolute,optional"`
}

func (c Stress) build(e env) *Set {
	names, levels := make([]string, len(c.Scenarios)), map[string][]float64{}
	for i, s := range c.Scenarios {
		names[i] = s.Name
		s.check(e)
		for _, name := range e.Market.Factors() {
			today := e.Market.Levels[name]
			level, how := s.apply(e.Market.Describe(name), today)
			isBase := len(e.Market.Currencies) > 0 && name == factor.FX.Of(e.Market.Currencies[0])
			if how == "" || isBase { // the base is always worth 1
				continue
			}
			valid := e.checkLevel(name, level, s.Name, s.At.Of(how), "")
			if valid && e.question(name, level) != nil {
				e.Diags.Warnf(s.At.Of(how),
					`%s is %.4g%% in scenario %q. A shock is a fraction: write 0.01, "1%%" or "100bp".`,
					name, 100*level, s.Name)
			}
			if levels[name] == nil && (len(levels)+1)*len(names) > maxLevels {
				e.Diags.Errorf(c.At.Place, "%d scenario blocks may move at most %d factors", len(names), len(levels))
				return nil
			}
			if levels[name] == nil {
				levels[name] = slices.Repeat([]float64{today}, len(names))
			}
			levels[name][i] = level
		}
	}
	if len(names) == 0 {
		e.Diags.Errorf(c.At.Place, "stress scenarios need at least one scenario block")
	}
	e.checkNames(names, func(row int) diag.Place { return c.Scenarios[row].At.Place })
	return Instant(names, levels)
}

func (s shock) check(e env) {
	for how, moves := range map[string]map[string]float64{"relative": s.Relative, "absolute": s.Absolute} {
		for _, name := range slices.Sorted(maps.Keys(moves)) {
			if !e.isPattern(name) {
				e.checkFactor(name, s.At.Of(how))
			}
			if today, inUse := e.Market.Levels[name]; inUse && today == 0 && how == "relative" {
				e.Diags.Warnf(s.At.Of(how), "%s is 0 today, so a relative shock does not move it", name)
			}
			s.questionUnit(how, name, moves[name], e)
			if _, both := s.Relative[name]; both && how == "absolute" {
				e.Diags.Errorf(s.At.Of(how), "%q has both a relative and an absolute shock", name)
			}
		}
	}
}

func (s shock) questionUnit(how, key string, size float64, e env) {
	stated := s.At.Stated[fmt.Sprintf("%s[%q]", how, key)]
	isEquity := key == setting.All || !strings.HasSuffix(key, setting.All) && e.Market.Describe(key).IsEquity()
	isPrice := isEquity || factor.KindOf(key) == factor.FX
	switch {
	case how == "absolute" && stated && isPrice:
		e.Diags.Errorf(s.At.Of(how), "%s is a price, so a share of it belongs in relative, and not in absolute", key)
	case how == "relative" && !stated && size >= 5:
		e.Diags.Warnf(s.At.Of(how),
			`%s rises by %.6g%% in scenario %q. If %.6g%% is meant, write "%.6[4]g%%"; if not, "%.6[2]g%%".`,
			key, 100*size, s.Name, size)
	}
}

// isPattern reports whether a key stands for a kind of factor, or for some that the market has.
func (e env) isPattern(key string) bool {
	if _, owner := factor.Parse(key); owner == setting.All {
		return true
	}
	return strings.HasSuffix(key, setting.All) && slices.ContainsFunc(e.Market.KnownFactors(), func(name string) bool {
		return specificity(key, e.Market.Describe(name)) > 0
	})
}

// specificity says how closely a key names a factor, and is 0 if it does not. A longer pattern is
// closer than a shorter one, and * alone is every equity's spot.
func specificity(key string, d factor.Description) int {
	prefix, isPattern := strings.CutSuffix(key, setting.All)
	switch {
	case key == d.Name:
		return math.MaxInt
	case !isPattern || prefix == "" && !d.IsEquity():
		return 0
	case strings.HasPrefix(d.Name, prefix) || key == factor.KindOf(d.Name).Of(setting.All):
		// rate:* has the flat rate too.
		return len(prefix) + 1
	}
	return 0
}

// apply returns a factor's shocked level and the setting that moved it, if any did. The most specific key wins.
func (s shock) apply(d factor.Description, today float64) (level float64, how string) {
	level, best := today, 0
	for key := range s.Relative {
		if closeness := specificity(key, d); closeness > best {
			level, how, best = today*(1+s.Relative[key]), "relative", closeness
		}
	}
	for key := range s.Absolute {
		if closeness := specificity(key, d); closeness > best {
			level, how, best = today+s.Absolute[key], "absolute", closeness
		}
	}
	return level, how
}
