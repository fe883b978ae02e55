package roots

import (
	"math"
	"testing"
)

func TestBisect(t *testing.T) {
	for name, c := range map[string]struct{ low, high, want float64 }{
		"a root between the ends": {0, 2, math.Sqrt2},
		"a root above them":       {0, 1, 1},
		"a root below them":       {2, 3, 2},
	} {
		got := Bisect(c.low, c.high, func(x float64) bool { return x*x > 2 })
		if math.Abs(got-c.want) > 1e-15 {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}
