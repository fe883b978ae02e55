package market

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/setting"
	"github.com/krigo-risk/krigo/core/internal/table"
	"github.com/krigo-risk/krigo/internal/factor"
	"github.com/krigo-risk/krigo/internal/suggest"
)

// dated is some rows of a table, and the day of each.
type dated struct {
	*table.Table
	rows []table.Row
	days []time.Time
}

// series is one column of a price file. It is parsed only if it is in use.
type series struct {
	*dated
	column int
	header string
}

// openSeries returns the series of a history by factor, or nil if a file is at fault.
func openSeries(files setting.Files, priceColumn string, reader table.Reader) map[string]series {
	all, failed := map[string]series{}, reader.Diags.Watch()
	for _, name := range slices.Sorted(maps.Keys(files)) {
		d := readDated(files[name], reader)
		if d == nil {
			continue
		}
		found := (&priceFile{d, files[name].Path, priceColumn, name != setting.All, reader.Diags}).series()
		names := slices.Sorted(maps.Keys(found))
		switch own, named := found[name]; {
		case name == setting.All:
			maps.Copy(all, found)
		case named:
			all[name] = own
		case len(names) == 1:
			all[name] = found[names[0]]
		case !failed():
			reader.Diags.Errorf(d.At, "it is unclear which series is %s. Name its column with price_column.%s", name, suggest.Hint(name, names))
		}
	}
	if failed() {
		return nil
	}
	return all
}

func readDated(file setting.File, reader table.Reader) *dated {
	t := reader.Read(file, table.Dated)
	if t == nil {
		return nil
	}
	d, failed := &dated{Table: t, rows: t.Rows}, reader.Diags.Watch()
	for i, row := range t.Rows {
		day, err := row.Date(t.DateColumn)
		switch {
		case err != nil:
			reader.Diags.Errorf(row.AtColumn(t.DateColumn), "date %s %v", table.Quote(row.Cell(t.DateColumn)), err)
		case row.Short(len(t.Columns)-1) && len(t.Columns) > 2:
			reader.Diags.Errorf(row.At(""), "this row has fewer cells than the header, so its prices may be in the wrong columns")
		case i > 0 && !failed() && math.Abs(float64(day.Year()-d.days[i-1].Year())) == 99:
			reader.Diags.Errorf(row.AtColumn(t.DateColumn), "this date is 99 years from the one before. Write years with four digits.")
		}
		d.days = append(d.days, day)
	}
	if failed() {
		return nil
	}
	return d
}

// quote is a level and the row that gave it.
type quote struct {
	level float64
	row   int
}

func (s series) at(q quote) diag.Place { return s.rows[q.row].AtColumn(s.column) }

// quotes returns the series by day, without the days that have no price.
func (s series) quotes(name string, diags *diag.List) map[time.Time]quote {
	quotes := make(map[time.Time]quote, len(s.rows))
	for i, row := range s.rows {
		cell := row.Cell(s.column)
		if table.Missing(cell) {
			continue
		}
		level, err := row.Number(s.column)
		if first, repeated := quotes[s.days[i]]; err != nil {
			diags.Errorf(row.AtColumn(s.column), "%s %s %v", name, table.Quote(cell), err)
		} else if repeated && first.level != level {
			diags.Errorf(row.AtColumn(s.column), "%s is %s on %s, but %g for the same day at %s", name, cell, s.days[i].Format(time.DateOnly), first.level, s.at(first))
		}
		quotes[s.days[i]] = quote{level, i}
	}
	return quotes
}

// splits questions the first few moves, among consecutive quotes, that look like a split of the shares.
func (s series) splits(name string, quotes []quote) (doubts []diag.Diagnostic) {
	for i := 1; factor.KindOf(name) == factor.Spot && len(doubts) < 3 && i < len(quotes); i++ {
		from, to := quotes[i-1].level, quotes[i].level
		ratio := max(from/to, to/from)
		if from > 0 && to > 0 && (ratio > 2.7 || math.Abs(ratio/2-1) < 0.1 || math.Abs(from/to/1.5-1) < 0.03) {
			doubts = append(doubts, diag.Diagnostic{Place: s.at(quotes[i]), Message: fmt.Sprintf(
				"%s goes from %g to %g on %s, which looks like a split. If it is one, use adjusted prices.", name, from, to, s.days[quotes[i].row].Format(time.DateOnly))})
		}
	}
	return doubts
}

// LastPrices returns the latest price of each equity in a price file.
func LastPrices(file setting.File, reader table.Reader) map[string]float64 {
	prices, all := map[string]float64{}, openSeries(setting.Files{setting.All: file}, "", reader)
	for _, name := range slices.Sorted(maps.Keys(all)) {
		if quotes := all[name].quotes(name, reader.Diags); len(quotes) > 0 && factor.KindOf(name) == factor.Spot {
			prices[name] = quotes[slices.MaxFunc(slices.Collect(maps.Keys(quotes)), time.Time.Compare)].level
		}
	}
	return prices
}
