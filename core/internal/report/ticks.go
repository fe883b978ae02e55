package report

import (
	"math"
	"strconv"
	"time"

	"gonum.org/v1/plot"

	"github.com/krigo-risk/krigo/core/internal/diag"
)

// numberTicks marks about five round numbers, with thousands grouped or shortened.
func numberTicks(unit string) plot.TickerFunc {
	return func(low, high float64) (ticks []plot.Tick) {
		rough := (high - low) / 6
		step := math.Pow(10, math.Floor(math.Log10(rough)))
		for _, multiple := range []float64{1, 2, 5, 10} {
			if multiple*step >= rough {
				step *= multiple
				break
			}
		}
		scale, suffix := 1.0, ""
		switch {
		case unit == "share":
			scale = 0.01
		case step >= 5e5:
			scale, suffix = 1e6, "M"
		}
		places := max(0, -int(math.Floor(math.Log10(step/scale)+1e-9)))
		for i := math.Ceil(low / step); i*step <= high && len(ticks) < 10; i++ {
			ticks = append(ticks, plot.Tick{Value: i * step, Label: grouped(i*step/scale, places) + suffix})
		}
		return ticks
	}
}

// powerTicks labels an axis of exponents with their powers of ten.
func powerTicks(from, to float64) (ticks []plot.Tick) {
	for power := from; power <= to; power += math.Ceil((to - from + 1) / 7) {
		ticks = append(ticks, plot.Tick{Value: power, Label: strconv.FormatFloat(math.Pow(10, power), 'g', 4, 64)})
	}
	return ticks
}

// dateTicks marks the starts of years, of months or of days, whichever gives a few.
func dateTicks(low, high float64) (ticks []plot.Tick) {
	first := time.Unix(int64(low), 0).UTC()
	days := int((high - low) / 86400)
	at := time.Date(first.Year(), 1, 1, 0, 0, 0, 0, time.UTC)
	layout := "2006"
	next := func() time.Time { return at.AddDate(1+days/2500, 0, 0) }
	if days < 90 {
		layout = time.DateOnly
		next = func() time.Time { return at.AddDate(0, 0, 1+days/4) }
	} else if days < 1100 {
		layout = "Jan 2006"
		next = func() time.Time { return at.AddDate(0, 1+days/150, 0) }
	}
	for ; float64(at.Unix()) <= high; at = next() {
		if float64(at.Unix()) >= low {
			ticks = append(ticks, plot.Tick{Value: float64(at.Unix()), Label: at.Format(layout)})
		}
	}
	return ticks
}

func categoryTicks(names []string) (ticks plot.ConstantTicks) {
	const most, room = 6, 60
	for i := 0; i < len(names); i += 1 + (len(names)-1)/most {
		label := []rune(diag.Printable(names[i]))
		if fit := room / min(len(names), most); len(label) > fit {
			label = append(label[:fit-1], '…')
		}
		ticks = append(ticks, plot.Tick{Value: float64(i), Label: string(label)})
	}
	return ticks
}
