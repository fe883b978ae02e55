package market

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/krigo-risk/krigo/core/internal/table"
	"github.com/krigo-risk/krigo/core/internal/units"
)

// tenorColumns are those of a curve that has a row for each day.
type tenorColumns struct {
	years           map[int]float64 // by column
	yields          string          // what they hold
	byBankOfEngland bool
	published       bool // the file is known for a publisher's, which says what they hold
}

func (c tenorColumns) columns() []int { return slices.Sorted(maps.Keys(c.years)) }

// findTenors knows the US Treasury's par yields, also as FRED has them, the ECB's and the Bank of
// England's zero rates, and any columns that are headed by tenors.
func findTenors(t *table.Table, yields string) tenorColumns {
	// The Bank of England heads its columns by numbers, in a row that starts with "years:".
	for _, level := range t.Levels {
		if table.Key(level[t.DateColumn]) == "years" {
			return tenorColumns{
				years:           tenorsIn(level, func(name string) string { return name + "Y" }),
				yields:          zeroRates,
				published:       true,
				byBankOfEngland: true,
			}
		}
	}
	ecbKind := "SR"
	if yields == parYields {
		ecbKind = "PY"
	}
	ecb := tenorsIn(t.Columns, func(name string) string {
		if parts := ecbRate.FindStringSubmatch(name); parts != nil && parts[1] == ecbKind {
			return parts[2]
		}
		return ""
	})
	fred := tenorsIn(t.Columns, func(name string) string {
		if parts := fredYield.FindStringSubmatch(name); parts != nil {
			return parts[1] + cmp.Or(parts[2], "Y")
		}
		return ""
	})
	switch {
	case len(ecb) > 0:
		return tenorColumns{years: ecb, yields: zeroRates, published: true}
	case len(fred) > 0:
		return tenorColumns{years: fred, yields: parYields, published: true}
	}
	var names []string
	for column := range t.Columns {
		names = append(names, t.Name(column))
	}
	plain := tenorsIn(names, func(name string) string { return name })
	if isTreasury(t) {
		return tenorColumns{years: plain, yields: parYields, published: true}
	}
	return tenorColumns{years: plain, yields: zeroRates}
}

// tenorsIn returns the years of each column whose header has a tenor, which a function picks out.
func tenorsIn(headers []string, tenorOf func(header string) string) map[int]float64 {
	years := map[int]float64{}
	for column, header := range headers {
		tenor, ok := units.ParseTenor(tenorOf(header))
		if ok && tenor.Years() > 0 && tenor.Years() <= maxPillarYears {
			years[column] = tenor.Years()
		}
	}
	return years
}

// curveByDay reads the last day up to as_of from a table with a column for each tenor.
func (l *loader) curveByDay(t *table.Table, yields string) (quoted quotedCurve) {
	tenors := findTenors(t, yields)
	forwards := func(title string) bool { return strings.Contains(strings.ToLower(title), "forward curve") }
	switch {
	case len(tenors.years) == 0:
		l.diags.Errorf(t.At,
			"a curve needs the columns time and rate, or else a date and a column for each tenor, such as 6M and 10Y")
		return quoted
	case yields == "" && slices.ContainsFunc(slices.Concat(t.Titles, slices.Concat(t.Levels...)), forwards):
		l.diags.Errorf(t.At,
			"these are forward rates, and a curve needs zero rates or par yields. Set sheet to one that has spot rates.")
		return quoted
	}
	settleDates(t)
	t.Understand(t.DateColumn, "the date")
	row, found := l.rowAsOf(t, tenors.columns())
	if !found {
		return quoted
	}
	l.settleUnit(t, &tenors, yields)
	l.questionGaps(t, tenors, row)
	quoted = quotedCurve{yields: cmp.Or(yields, tenors.yields), at: row.At("")}
	meaning := map[string]string{zeroRates: "the zero rate", parYields: "the par yield"}[quoted.yields]
	for _, column := range tenors.columns() {
		if table.Missing(row.Cell(column)) {
			continue
		}
		years := tenors.years[column]
		rate, _, err := row.Level(column, "rate", units.Rate)
		t.Explain(column, meaning+" at "+strconv.FormatFloat(years, 'g', 4, 64)+" years")
		switch {
		case err != nil:
			l.diags.Errorf(row.AtColumn(column), "%s %s %v", t.Columns[column], table.Quote(row.Cell(column)), err)
		case math.Abs(rate) > 1:
			l.diags.Errorf(row.AtColumn(column), "%s %s is a rate of %.0f%%.%s",
				t.Columns[column], table.Quote(row.Cell(column)), 100*rate, units.Rate.ColumnHint("rate", rate))
		}
		l.addPillar(&quoted.Curve, years, rate, row)
	}
	return quoted
}

// settleUnit takes rates for percentages if nothing states their unit and they are hardly fractions.
// Unless that is plainly how their publisher writes them, it says so.
func (l *loader) settleUnit(t *table.Table, tenors *tenorColumns, yields string) {
	columns := slices.DeleteFunc(tenors.columns(), func(column int) bool { return t.Unit(column, "rate") != "" })
	numbers := findBareNumbers(t.Rows, columns...)
	unit, sure := numbers.guess(units.Rate)
	switch {
	case numbers.largest == 0:
		return
	case tenors.byBankOfEngland:
		unit, sure = units.Percent, true
	case !tenors.published && !sure && (unit == units.Fraction || math.Abs(numbers.largest) < 0.1):
		return // ordinary fractions
	case unit == units.Fraction: // so the file only has a publisher's way of naming tenors
		tenors.yields = zeroRates
	}
	for _, column := range columns {
		t.AssumeUnit(column, unit)
	}
	if tenors.published && sure {
		return
	}
	message := numbers.assumed("rate", unit)
	if yields == "" && tenors.yields == zeroRates {
		message += ` They are taken for zero rates: if they are par yields, as the Treasury's are, set yields = "par".`
	}
	l.diags.Warnf(t.At, "%s", message)
}

// questionGaps warns of a column of numbers whose tenor cannot be read, and of tenors that the day's
// row lacks although its neighbours have them.
func (l *loader) questionGaps(t *table.Table, tenors tenorColumns, row table.Row) {
	at := slices.Index(t.Rows, row)
	neighbours := t.Rows[max(at-1, 0):min(at+2, len(t.Rows))]
	var lacking []string
	for column, header := range t.Columns {
		filled := slices.ContainsFunc(neighbours, func(other table.Row) bool {
			return table.IsNumber(other.Cell(column))
		})
		switch _, isTenor := tenors.years[column]; {
		case !filled || column == t.DateColumn || t.IsLabel(column):
		case isTenor && table.Missing(row.Cell(column)):
			lacking = append(lacking, header)
		case !isTenor && header != "" && !ecbRate.MatchString(header):
			l.diags.Warnf(t.At, "%q is no tenor, such as 6M or 10Y, so the curve does without it. %s",
				header, t.LabelHint(column))
		}
	}
	// A publisher adds and drops a tenor or two.
	if len(lacking) > 0 && (!tenors.published || 4*len(lacking) > len(tenors.years)) {
		l.diags.Warnf(row.At(""), "this day has no rate for %s, so the curve is built from its other tenors",
			strings.Join(lacking, ", "))
	}
}

// rowAsOf returns the row of the last day up to as_of that has a rate in some of the columns.
func (l *loader) rowAsOf(t *table.Table, columns []int) (last table.Row, found bool) {
	var latest time.Time
	failed := l.diags.Watch()
	for _, row := range t.Rows {
		day, err := row.Date(t.DateColumn)
		holiday := !slices.ContainsFunc(columns, func(column int) bool { return !table.Missing(row.Cell(column)) })
		switch {
		case err != nil:
			l.diags.Errorf(row.AtColumn(t.DateColumn), "date %s %v", table.Quote(row.Cell(t.DateColumn)), err)
		case holiday:
		case day.Equal(latest):
			l.diags.Errorf(row.AtColumn(t.DateColumn), "there is already a row for this day, at %s", last.At(""))
		case day.After(latest) && (l.AsOf.IsZero() || !day.After(l.AsOf)):
			last, latest = row, day
		}
	}
	switch {
	case failed():
		return last, false
	case latest.IsZero() || l.AsOf.Sub(latest) > staleAfter:
		l.diags.Errorf(t.At, "there are no yields for as_of, %s, or for the ten days before it",
			l.AsOf.Format(time.DateOnly))
	case !latest.Equal(l.AsOf):
		l.diags.Warnf(last.At(""), "the curve has the yields of %s, which is not the market's as_of",
			latest.Format(time.DateOnly))
	}
	return last, !latest.IsZero()
}
