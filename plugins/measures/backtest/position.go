package backtest

import (
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/krigo-risk/krigo/internal/suggest"
	"github.com/krigo-risk/krigo/sdk"
)

// position is the daily returns of a holding that is brought back to its weights every day.
type position struct {
	days     []time.Time       // on which each return ends
	returns  []float64         // on its gross size
	size     float64           // the sum of the weights' absolute values
	columns  map[string]string // that a series was read from, if not its own
	leftOut  int               // days, for lack of a price
	warnings []string
}

// held returns the series that have a weight, and those weights.
func (m measure) held() (held []sdk.Series, weights []float64, err error) {
	var names []string
	for _, s := range m.History.Series {
		names = append(names, s.Name)
	}
	wanted := m.Weights
	if wanted == nil && len(names) == 1 {
		wanted = map[string]float64{names[0]: 1}
	}
	for _, name := range slices.Sorted(maps.Keys(wanted)) {
		i := slices.Index(names, name)
		if i < 0 {
			i = slices.IndexFunc(names, func(other string) bool { return strings.EqualFold(other, name) })
		}
		switch {
		case i < 0:
			return nil, nil, sdk.Invalid("weights", "the history has no series %q.%s", name, suggest.Hint(name, names))
		case wanted[name] == 0:
		case m.History.Series[i].Fault != nil:
			return nil, nil, sdk.Invalid("history", "%v", m.History.Series[i].Fault)
		default:
			held = append(held, m.History.Series[i])
			weights = append(weights, wanted[name])
		}
	}
	if held == nil {
		example := "NAME"
		if len(names) > 0 {
			example = names[0]
		}
		return nil, nil, sdk.Invalid("weights",
			"the history has %d series, so weights must say which are held, as in { %q = 1 }", len(names), example)
	}
	return held, weights, nil
}

// position leaves out the days on which a series has no price. It reads none after to, and of
// those before from only the last so many.
func (m measure) position(before int) (*position, error) {
	held, weights, err := m.held()
	if err != nil {
		return nil, err
	}
	p := &position{columns: map[string]string{}}
	days := m.History.Days
	var rows []int
	for row, day := range days {
		if !m.To.IsZero() && day.After(m.To) {
			continue
		}
		missing := slices.ContainsFunc(held, func(s sdk.Series) bool { return math.IsNaN(s.Prices[row]) })
		switch {
		case !missing:
			rows = append(rows, row)
		case rows != nil: // days before every series has begun do not count
			p.leftOut++
		}
	}
	byDay := func(row int, day time.Time) int { return days[row].Compare(day) }
	first, _ := slices.BinarySearchFunc(rows, m.From, byDay)
	rows = rows[max(first-before, 0):]
	for i, s := range held {
		if s.Column != s.Name {
			p.columns[s.Name] = s.Column
		}
		p.size += math.Abs(weights[i])
		p.warnings = append(p.warnings, s.Doubts...)
		if bad := slices.IndexFunc(rows, func(row int) bool { return s.Prices[row] <= 0 }); bad >= 0 {
			return nil, sdk.Invalid("history", "%s is %g on %s, and a price must be positive. "+
				"Leave the cell empty if there is none.", s.Name, s.Prices[rows[bad]], date(days[rows[bad]]))
		}
	}
	for t := 1; t < len(rows); t++ {
		var sum float64
		for i, s := range held {
			sum += weights[i] / p.size * (s.Prices[rows[t]]/s.Prices[rows[t-1]] - 1)
		}
		p.days = append(p.days, days[rows[t]])
		p.returns = append(p.returns, sum)
	}
	return p, nil
}
