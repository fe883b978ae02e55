package units

import (
	"testing"
	"time"
)

func TestATenorEndsOnTheCalendar(t *testing.T) {
	start := time.Date(2023, 8, 31, 0, 0, 0, 0, time.UTC)
	for text, want := range map[string]string{
		"6M": "2024-02-29", "1Y6M": "2025-02-28", "1.5 Yr": "2025-02-28", "2W": "2023-09-14", "10 days": "2023-09-10", "5Y": "2028-08-31",
	} {
		tenor, ok := ParseTenor(text)
		if got := tenor.After(start).Format(time.DateOnly); !ok || got != want {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}

func TestAFrequencyDividesAYear(t *testing.T) {
	for text, want := range map[string]float64{"6M": 2, "Semi-Annual": 2, "1Y": 1, "Q": 4, "1W": 52, "5M": 0, "2Y": 0, "0M": 0, "often": 0} {
		if got, ok := ParseFrequency(text); ok != (want > 0) || ok && got != want {
			t.Errorf("%s: got %g, %v, want %g", text, got, ok, want)
		}
	}
}
