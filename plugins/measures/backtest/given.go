package backtest

import (
	"math"
	"slices"
	"time"

	"github.com/krigo-risk/krigo/sdk"
)

// given is a row of a bank's own record.
type given struct {
	Date time.Time `krigo:"date"`
	PnL  *float64  `krigo:"pnl" doc:"Negative for a loss."`
	VaR  *float64  `krigo:"var" doc:"As forecast the day before."`
	ES   *float64  `krigo:"es" doc:"Likewise, at the same confidence. It may be left out."`
}

// given returns the file's days between from and to, in order.
func (m measure) given(report *sdk.Report) (days []day, err error) {
	outside := func(g given) bool { return g.Date.Before(m.From) || !m.To.IsZero() && g.Date.After(m.To) }
	rows := slices.DeleteFunc(slices.Clone(m.Given), outside)
	slices.SortStableFunc(rows, func(a, b given) int { return a.Date.Compare(b.Date) })
	if len(rows) == 0 {
		return nil, sdk.Invalid("file", "the file has no day between from and to")
	}
	if !slices.ContainsFunc(rows, func(g given) bool { return g.PnL != nil && g.VaR != nil }) {
		return nil, sdk.Invalid("file", "the file needs the columns date, pnl and var, and no day has all three")
	}
	if !slices.ContainsFunc(rows, func(g given) bool { return g.VaR != nil && *g.VaR > 0 }) {
		report.Warn("no VaR in the file is positive, so each is taken for a P&L and not for a loss")
		for i, g := range rows {
			rows[i].VaR, rows[i].ES = abs(g.VaR), abs(g.ES)
		}
	}
	for i, g := range rows {
		switch {
		case i > 0 && g.Date.Equal(rows[i-1].Date):
			return nil, sdk.Invalid("file", "the file has two rows for %s", date(g.Date))
		case g.VaR != nil && g.ES != nil && *g.ES < *g.VaR:
			return nil, sdk.Invalid("file", "on %s ES is %g, and cannot be less than VaR, %g, at the same confidence",
				date(g.Date), *g.ES, *g.VaR)
		case g.VaR != nil && *g.VaR < 0:
			return nil, sdk.Invalid("file", "on %s VaR is %g, but on other days it is positive. "+
				"Give them all one sign.", date(g.Date), *g.VaR)
		}
		days = append(days, newDay(g))
	}
	return days, nil
}

func abs(x *float64) *float64 {
	if x == nil {
		return nil
	}
	return new(math.Abs(*x))
}
