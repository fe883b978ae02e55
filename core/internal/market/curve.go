package market

import (
	"cmp"
	"slices"
	"time"

	"github.com/krigo-risk/krigo/core/internal/table"
	"github.com/krigo-risk/krigo/internal/rates"
	"github.com/krigo-risk/krigo/internal/schema"
)

var pillarFields = []*schema.Field{
	{Name: "time", Type: schema.Time, Above: new(0.0), Max: new(200.0)},
	{Name: "rate", Type: schema.Number, Min: new(-1.0), Max: new(1.0)},
}

func isTenor(column string) bool {
	years, ok := table.Tenor(column)
	return ok && years > 0 && years <= 200
}

func (l *loader) curve(c currency) (curve rates.Curve, ok bool) {
	if (c.Rate == nil) == (c.Curve == nil) {
		l.diags.Errorf(c.At.Place, "%s needs either a rate or a curve", c.Code)
		return curve, false
	}
	if c.Rate != nil {
		return rates.Curve{Times: []float64{1}, Rates: []float64{*c.Rate}}, true
	}
	reader, failed := l.reader, l.diags.Watch()
	c.DateOrder, c.Decimal, c.Sheet = cmp.Or(c.DateOrder, reader.Format.DateOrder), cmp.Or(c.Decimal, reader.Format.Decimal), cmp.Or(c.Sheet, reader.Format.Sheet)
	reader.Format = c.Format
	switch t := reader.Read(*c.Curve, table.Named(schema.Names(pillarFields)...).Or(isTenor)); {
	case t == nil:
	case slices.ContainsFunc(t.Columns, isTenor) && t.Index("time") >= 0 && t.Index("rate") < 0:
		curve = l.treasuryCurve(t)
	default:
		curve = l.zeroCurve(t)
	}
	return curve, !failed() && len(curve.Times) > 0
}

func (l *loader) zeroCurve(t *table.Table) (curve rates.Curve) {
	decoder := table.Decoder{Scope: l.Scope, Diags: l.diags}
	for _, row := range t.Rows {
		if values, ok := decoder.Decode(row, pillarFields); ok {
			l.addPillar(&curve, schema.Years(values["time"]), values["rate"].(float64), row)
		}
	}
	if len(curve.Rates) > 0 && slices.Max(curve.Rates) > 0.5 {
		l.diags.Warnf(t.At, "a rate is %.0f%%. If the rates are percentages, head them \"rate (%%)\".", 100*slices.Max(curve.Rates))
	}
	return curve
}

func (l *loader) addPillar(curve *rates.Curve, time, rate float64, row table.Row) {
	i, taken := slices.BinarySearch(curve.Times, time)
	if taken {
		l.diags.Errorf(row.At(""), "the curve already has a rate at this time")
	}
	curve.Times, curve.Rates = slices.Insert(curve.Times, i, time), slices.Insert(curve.Rates, i, rate)
}

// treasuryCurve reads the US Treasury's download: par yields in percent, with a row for each day and a column for each tenor.
func (l *loader) treasuryCurve(t *table.Table) (zero rates.Curve) {
	row, found := l.rowAsOf(t, t.Index("time"))
	if !found {
		return zero
	}
	var par rates.Curve
	for column, name := range t.Columns {
		years, _ := table.Tenor(name)
		if cell := row.Cell(column); isTenor(name) && !table.Missing(cell) {
			yield, err := row.Number(column)
			if err != nil {
				l.diags.Errorf(row.AtColumn(column), "%s %s %v", name, table.Quote(cell), err)
			}
			if cell[len(cell)-1] != '%' {
				yield /= 100
			}
			l.addPillar(&par, years, yield, row)
		}
	}
	zero, err := rates.FromPar(par.Times, par.Rates)
	if err != nil {
		l.diags.Errorf(row.At(""), "%v", err)
	}
	return zero
}

// rowAsOf returns the row of the last day up to as_of.
func (l *loader) rowAsOf(t *table.Table, column int) (last table.Row, found bool) {
	var latest time.Time
	for _, row := range t.Rows {
		switch day, err := row.Date(column); {
		case err != nil:
			l.diags.Errorf(row.AtColumn(column), "date %s %v", table.Quote(row.Cell(column)), err)
		case day.Equal(latest):
			l.diags.Errorf(row.AtColumn(column), "there is already a row for this day, at %s", last.At(""))
		case day.After(latest) && (l.AsOf.IsZero() || !day.After(l.AsOf)):
			last, latest = row, day
		}
	}
	switch {
	case l.diags.Err() != nil && latest.IsZero():
	case latest.IsZero() || l.AsOf.Sub(latest) > staleAfter:
		l.diags.Errorf(t.At, "there are no yields for as_of, %s, or for the ten days before it", l.AsOf.Format(time.DateOnly))
	case !latest.Equal(l.AsOf):
		l.diags.Warnf(last.At(""), "the curve has the yields of %s, which is not the market's as_of", latest.Format(time.DateOnly))
	}
	return last, !latest.IsZero()
}
