package market

import (
	"cmp"
	"regexp"
	"slices"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/table"
	"github.com/krigo-risk/krigo/core/internal/units"
	"github.com/krigo-risk/krigo/internal/rates"
	"github.com/krigo-risk/krigo/internal/schema"
)

const maxPillarYears = 200

var pillarFields = []*schema.Field{
	{Name: "time", Type: schema.Time, Above: new(0.0), Max: new(float64(maxPillarYears))},
	{Name: "rate", Type: schema.Number, Min: new(-1.0), Max: new(1.0), Unit: string(units.Rate)},
}

var parHeader = regexp.MustCompile(`(?i)^(par|swap)`)

// The values of the setting yields.
const (
	zeroRates = "zero"
	parYields = "par"
)

// quotedCurve is the rates of a file, before they are turned into zero rates.
type quotedCurve struct {
	rates.Curve
	yields string
	at     diag.Place
}

func (l *loader) curve(c currency) (curve rates.Curve, ok bool) {
	if (c.Rate == nil) == (c.Curve == nil) {
		l.diags.Errorf(c.At.Place, "%s needs either a rate or a curve", c.Code)
		return curve, false
	}
	if c.Rate != nil {
		return rates.Curve{Times: []float64{1}, Rates: []float64{*c.Rate}}, true
	}
	failed := l.diags.Watch()
	format, market := c.Format, l.reader.Format
	format.DateOrder = cmp.Or(format.DateOrder, market.DateOrder)
	format.Decimal = cmp.Or(format.Decimal, market.Decimal)
	format.Sheet = cmp.Or(format.Sheet, market.Sheet)
	format.Encoding = cmp.Or(format.Encoding, market.Encoding)
	t := l.reader.With(format).Read(*c.Curve, table.Named(schema.Names(pillarFields)...).OrDated(bankOfEnglandSheet))
	if t == nil {
		return curve, false
	}
	var quoted quotedCurve
	if t.IsDated() {
		quoted = l.curveByDay(t, c.Yields)
	} else {
		quoted = l.curveByPillar(t, c)
	}
	if failed() || len(quoted.Times) == 0 {
		return curve, false
	}
	if quoted.yields != parYields {
		return quoted.Curve, true
	}
	curve, err := rates.FromPar(quoted.Times, quoted.Rates)
	if err != nil {
		l.diags.Errorf(quoted.at, "%v", err)
	}
	return curve, err == nil
}

// curveByPillar reads a table with a row for each time.
func (l *loader) curveByPillar(t *table.Table, c currency) quotedCurve {
	quoted := quotedCurve{yields: c.Yields, at: t.At}
	if column := t.First("rate"); c.Yields == "" && column >= 0 && parHeader.MatchString(t.Columns[column]) {
		l.diags.Errorf(t.At,
			`%q is no zero rate. To read it as the par yield of a bond with half-yearly coupons, set yields = "par".`,
			t.Columns[column])
	}
	for column := range t.Columns {
		if !slices.ContainsFunc(t.Rows, func(row table.Row) bool { return row.Cell(column) != c.Code }) {
			t.Excuse(column, "the currency")
		}
	}
	decoder := table.Decoder{Scope: l.Scope, Diags: l.diags}
	for _, row := range t.Rows {
		values, ok := decoder.Decode(row, pillarFields)
		decoder.QuestionUnused(row, pillarFields, []string{"type"}, "", "")
		if ok {
			l.addPillar(&quoted.Curve, schema.Years(values["time"]), values["rate"].(float64), row)
		}
	}
	return quoted
}

func (l *loader) addPillar(curve *rates.Curve, time, rate float64, row table.Row) {
	i, taken := slices.BinarySearch(curve.Times, time)
	if taken {
		l.diags.Errorf(row.At(""), "the curve already has a rate at this time")
	}
	curve.Times = slices.Insert(curve.Times, i, time)
	curve.Rates = slices.Insert(curve.Rates, i, rate)
}
