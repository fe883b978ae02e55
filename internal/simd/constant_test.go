package simd

import (
	"slices"
	"testing"
)

func TestConstantSeesAChangeAnywhere(t *testing.T) {
	for n := range 40 {
		x := slices.Repeat([]float64{0.2}, n)
		if !Constant(x) {
			t.Errorf("%v is constant", x)
		}
		for i := 0; n > 1 && i < n; i++ {
			if x[i] = 0.3; Constant(x) {
				t.Errorf("%v is not constant", x)
			}
			x[i] = 0.2
		}
	}
}
