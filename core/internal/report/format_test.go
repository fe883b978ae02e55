package report

import (
	"slices"
	"testing"
)

func TestColumnsShowMeaningfulDigits(t *testing.T) {
	for _, c := range []struct {
		unit   string
		values []any
		want   []string
	}{
		{"money", []any{1234567.891, -0.001, nil}, []string{"1,234,567.89", "0.00", ""}},
		{"money", []any{0.00123456}, []string{"0.00123"}},
		{"money", []any{3e-12, 1e-13}, []string{"3e-12", "1e-13"}},
		{"share", []any{0.975, 0.99}, []string{"97.5%", "99%"}},
		{"", []any{-1000.0, 2.0}, []string{"-1,000", "2"}},
		{"", []any{10.45058357, 0.5}, []string{"10.4506", "0.5000"}},
	} {
		if got := format(c.values, c.unit).cells; !slices.Equal(got, c.want) {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}
