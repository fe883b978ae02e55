package sdk

import (
	"encoding/base64"
	"errors"
	"fmt"
	"time"

	"github.com/krigo-risk/krigo/internal/wire"
)

// History is a setting that holds prices. The user gives a file, or a map from names to files,
// in any form that a market's history may have.
type History struct {
	Days   []time.Time // ascending
	Series []Series    // by name
}

// Series is one instrument's prices.
type Series struct {
	Name   string
	Column string    // of its file
	Prices []float64 // for each day; NaN where there is none

	// Fault says why the column holds no prices. That matters only if the series is wanted.
	Fault error

	// Doubts are warnings to pass on if it is, such as of a jump that looks like a split.
	Doubts []string
}

func makeHistory(value any) any {
	var h History
	object, _ := value.(map[string]any)
	days, _ := object["days"].([]any)
	for _, day := range days {
		text, _ := day.(string)
		parsed, _ := time.Parse(time.DateOnly, text) // the host wrote it
		h.Days = append(h.Days, parsed)
	}
	all, _ := object["series"].([]any)
	for _, series := range all {
		fields, _ := series.(map[string]any)
		text := func(key string) string { s, _ := fields[key].(string); return s }
		s := Series{Name: text("name"), Column: text("column")}
		packed, _ := base64.StdEncoding.DecodeString(text("prices"))
		s.Prices, s.Fault = wire.Unpack(packed, len(h.Days))
		if text("fault") != "" {
			s.Fault = errors.New(text("fault"))
		}
		warnings, _ := fields["doubts"].([]any)
		for _, warning := range warnings {
			s.Doubts = append(s.Doubts, fmt.Sprint(warning))
		}
		h.Series = append(h.Series, s)
	}
	return h
}
