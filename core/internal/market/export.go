package market

import (
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/krigo-risk/krigo/core/internal/diag"
	"github.com/krigo-risk/krigo/core/internal/setting"
	"github.com/krigo-risk/krigo/core/internal/table"
	"github.com/krigo-risk/krigo/internal/wire"
)

// ReadHistory returns a plugin's setting of type history. The host cannot tell which series the
// plugin will want, so a column that cannot be read carries its error with it.
func ReadHistory(files setting.Files, format HistoryFormat, reader table.Reader) map[string]any {
	all := openSeries(files, format, reader)
	days := listedDays(slices.Collect(maps.Values(all)))
	var dates, exported []any
	for _, day := range days {
		dates = append(dates, day.Format(time.DateOnly))
	}
	for _, name := range slices.Sorted(maps.Keys(all)) {
		var own diag.List
		quotes := all[name].quotes(name, &own)
		prices := slices.Repeat([]float64{math.NaN()}, len(days))
		var inOrder []quote
		for i, day := range days {
			if q, ok := quotes[day]; ok {
				prices[i] = q.level
				inOrder = append(inOrder, q)
			}
		}
		var warnings []any
		for _, warning := range all[name].splits(name, inOrder) {
			warnings = append(warnings, warning.String())
		}
		for _, warning := range own.Warnings() {
			warnings = append(warnings, warning.String())
		}
		firstError, _, _ := strings.Cut(own.Error(), "\n")
		exported = append(exported, map[string]any{
			"name":   name,
			"column": all[name].header,
			"prices": wire.Pack(prices),
			"fault":  firstError,
			"doubts": warnings,
		})
	}
	return map[string]any{"days": dates, "series": exported}
}

// listedDays returns the days that the files of some series have, with or without prices, ascending.
func listedDays(all []series) []time.Time {
	listed := map[time.Time]bool{}
	seen := map[*dated]bool{}
	for _, s := range all {
		for i := 0; !seen[s.dated] && i < len(s.days); i++ {
			listed[s.days[i]] = true
		}
		if s.returns != "" { // the first return starts on the day before
			listed[s.dayBefore(slices.MinFunc(s.days, time.Time.Compare))] = true
		}
		seen[s.dated] = true
	}
	return slices.SortedFunc(maps.Keys(listed), time.Time.Compare)
}
