package report

import (
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestAHeadlineHasItsOwnErrorsAndNoOthers(t *testing.T) {
	m := Measure{Values: Row{}}
	for i, name := range []string{"cva_var", "cva_var_low", "cva_var_high", "nested_error", "cva", "std_error", "ee", "pfe", "ee_std_error", "ee_low", "ee_high"} {
		m.Layout, m.Values[name] = append(m.Layout, Item{Name: name, Headline: name == "cva_var" || name == "cva" || name == "ee"}), float64(i+1)
	}
	want := []headline{
		{Name: "cva_var", Value: "1", Errors: []string{"95% interval 2 to 3", "nested error 4"}},
		{Name: "cva", Value: "5", Errors: []string{"standard error 6"}},
		{Name: "ee", Value: "7", Errors: []string{"surrogate's band 10 to 11", "standard error 9"}},
	}
	if diff := cmp.Diff(want, m.headlines()); diff != "" {
		t.Error(diff)
	}
}
