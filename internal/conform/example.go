package conform

import (
	"encoding/json"
	"math"
	"strings"

	"github.com/krigo-risk/krigo/internal/schema"
)

// example returns values for some fields: each one's example, or its default, or a guess if it needs one.
func example(fields []*schema.Field) []byte {
	data, _ := json.Marshal(exampleObject(fields)) // they are finite
	return data
}

func exampleObject(fields []*schema.Field) map[string]any {
	object := map[string]any{}
	for _, f := range fields {
		var value any
		switch {
		case f.GetType() != schema.Path && json.Unmarshal(f.GetExampleJson(), &value) == nil:
		case mayOmit(f):
			value = schema.Default(f)
		case f.GetType() == schema.Numbers:
			value = map[string]any{"*": within(f, 0.2)}
		case f.GetCollection() == schema.Map:
			value = map[string]any{"A": guess(f)}
		case f.GetCollection() == schema.List && f.GetType() == schema.Equity:
			value = []any{"A", "B"}
		case f.GetCollection() == schema.List || f.GetType() == schema.Table:
			value = []any{guess(f)}
		default:
			value = guess(f)
		}
		if value != nil {
			object[f.GetName()] = value
		}
	}
	return object
}

// mayOmit reports whether a field is best left at its default. A file with an example is not.
func mayOmit(f *schema.Field) bool {
	if f.GetType() == schema.Path && len(f.GetExampleJson()) > 0 {
		return false
	}
	return f.GetOptional() && f.GetType() != schema.Valuation || len(f.GetDefaultJson()) > 0
}

func guess(f *schema.Field) any {
	switch f.GetType() {
	case schema.Number, schema.Integer:
		level := 1.0
		for word, usual := range map[string]float64{"strike": spot, "barrier": 0.8 * spot, "rate": 0.03} {
			if strings.HasSuffix(f.GetName(), word) && f.GetType() == schema.Number {
				level = usual
			}
		}
		return within(f, level)
	case schema.Time:
		return map[string]any{"years": within(f, 1)}
	case schema.Bool:
		return false
	case schema.Date:
		return asOf
	case schema.Currency:
		return "USD"
	case schema.Equity, schema.Factor:
		return "A"
	case schema.Block, schema.Table:
		return exampleObject(f.GetFields())
	case schema.Path:
		return exampleFile(f)
	case schema.OpenTable:
		return schema.Grid{Columns: []string{"name", "level"}, Rows: [][]any{{"A", spot}}}
	case schema.History:
		return map[string]any{}
	}
	return append(f.GetChoices(), f.GetType())[0] // a handle is named by its sort
}

// within moves a number inside a field's bounds.
func within(f *schema.Field, x float64) float64 {
	low, high := math.Inf(-1), math.Inf(1)
	for _, bound := range []*float64{f.Min, f.Above} {
		if bound != nil {
			low = *bound
		}
	}
	for _, bound := range []*float64{f.Max, f.Below} {
		if bound != nil {
			high = *bound
		}
	}
	switch {
	case x > low && x < high:
	case x <= low:
		x = min(low+1, (low+high)/2)
	default:
		x = max(high-1, (low+high)/2)
	}
	if f.GetType() == schema.Integer {
		return math.Ceil(x)
	}
	return x
}
