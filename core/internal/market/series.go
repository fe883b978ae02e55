package market

import (
	"maps"
	"slices"
	"time"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/setting"
	"github.com/krigo-risk/krigo/core/internal/table"
	"github.com/krigo-risk/krigo/internal/factor"
	"github.com/krigo-risk/krigo/internal/suggest"
)

// dated is a table and the day of each of its rows.
type dated struct {
	*table.Table
	dateColumn int
	days       []time.Time
}

// series is one column of a price file. It is parsed only if it is in use.
type series struct {
	*dated
	column int
}

// openSeries returns the series of a history by factor, or nil if a file is at fault.
func openSeries(files setting.Files, priceColumn string, reader table.Reader) map[string]series {
	all, failed := map[string]series{}, reader.Diags.Watch()
	for _, name := range slices.Sorted(maps.Keys(files)) {
		d := readDated(files[name], reader)
		switch {
		case d == nil:
		case name != setting.All:
			all[name] = series{d, d.priceColumn(priceColumn, reader.Diags)}
		default:
			for i, column := range d.Columns {
				if i != d.dateColumn && column != "" {
					all[factor.Canonical(column)] = series{d, i}
				}
			}
		}
	}
	if failed() {
		return nil
	}
	return all
}

// readDated reads a table whose days are in the column named date, or else in the first.
func readDated(file setting.File, reader table.Reader) *dated {
	t := reader.Read(file)
	if t == nil {
		return nil
	}
	d, failed := &dated{Table: t, dateColumn: max(t.Index("date"), 0)}, reader.Diags.Watch()
	for _, row := range t.Rows {
		day, err := t.Date(row.Cell(d.dateColumn))
		if err != nil {
			reader.Diags.Errorf(row.At(""), "date %s %v", table.Quote(row.Cell(d.dateColumn)), err)
		}
		if row.Short(len(t.Columns) - 1) {
			reader.Diags.Errorf(row.At(""), "this row has fewer cells than the header, so its prices may be in the wrong columns")
		}
		d.days = append(d.days, day)
	}
	if failed() {
		return nil
	}
	return d
}

// priceColumn chooses among the columns of a file with one instrument.
func (d *dated) priceColumn(wanted string, diags *diag.List) int {
	if wanted != "" {
		column := d.Index(table.Key(wanted))
		if column < 0 {
			diags.Errorf(d.At, "there is no column %q, which price_column names.%s", wanted, suggest.Hint(wanted, d.Columns))
		}
		return column
	}
	for _, key := range []string{"adj_close", "adjusted_close", "close", "price"} {
		if column := d.Index(key); column >= 0 {
			return column
		}
	}
	if len(d.Columns) != 2 {
		diags.Errorf(d.At, "it is unclear which column holds the price. Name it with price_column.")
	}
	return 1 - d.dateColumn
}

// quote is a level and the row that gave it.
type quote struct {
	level float64
	row   int
}

// quotes returns the series by day, without the days that have no price.
func (s series) quotes(name string, diags *diag.List) map[time.Time]quote {
	quotes := make(map[time.Time]quote, len(s.Rows))
	for i, row := range s.Rows {
		cell := row.Cell(s.column)
		if table.Missing(cell) {
			continue
		}
		level, err := s.Number(cell)
		if first, repeated := quotes[s.days[i]]; err != nil {
			diags.Errorf(row.At(""), "%s %s %v", name, table.Quote(cell), err)
		} else if repeated && first.level != level {
			diags.Errorf(row.At(""), "%s is %s on %s, but %g for the same day at %s", name, cell, s.days[i].Format(time.DateOnly), first.level, s.Rows[first.row].At(""))
		}
		quotes[s.days[i]] = quote{level, i}
	}
	return quotes
}

// LastPrices returns the latest price of each equity in a wide price file.
func LastPrices(file setting.File, reader table.Reader) map[string]float64 {
	prices, all := map[string]float64{}, openSeries(setting.Files{setting.All: file}, "", reader)
	for _, name := range slices.Sorted(maps.Keys(all)) {
		if quotes := all[name].quotes(name, reader.Diags); len(quotes) > 0 && factor.KindOf(name) == factor.Spot {
			prices[name] = quotes[slices.MaxFunc(slices.Collect(maps.Keys(quotes)), time.Time.Compare)].level
		}
	}
	return prices
}
