package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func ulps(got, want float64) float64 {
	if got == want || math.IsNaN(got) && math.IsNaN(want) {
		return 0
	}
	if math.IsNaN(got) || math.IsNaN(want) || math.IsInf(want, 0) {
		return math.Inf(1)
	}
	size := math.Abs(want)
	return math.Abs(got-want) / (math.Nextafter(size, math.Inf(1)) - size)
}

var elementary = map[string]struct {
	tuned, twin func(dst, x []float64)
	draw        func(*rand.Rand) float64
	ulps        float64
}{
	"exp":          {Exp, each(math.Exp), func(r *rand.Rand) float64 { return 1460*r.Float64() - 751 }, 2},
	"exp near 0":   {Exp, each(math.Exp), (*rand.Rand).NormFloat64, 2},
	"log":          {Log, logGo, func(r *rand.Rand) float64 { return math.Float64frombits(r.Uint64() >> 1) }, 2},
	"log near 1":   {Log, logGo, func(r *rand.Rand) float64 { return 0.5 + r.Float64() }, 2},
	"sqrt":         {Sqrt, each(math.Sqrt), (*rand.Rand).ExpFloat64, 0},
	"normal":       {NormalCDF, normalCDFGo, func(r *rand.Rand) float64 { return 3 * r.NormFloat64() }, 10},
	"normal tails": {NormalCDF, normalCDFGo, func(r *rand.Rand) float64 { return 80*r.Float64() - 40 }, 10},
}

func TestElementaryFunctionsMatchTheStandardLibrary(t *testing.T) {
	for name, f := range elementary {
		x := []float64{0, math.Copysign(0, -1), 1, -1, 5e-324, 1e-310, -1e-310, 1e308, -1e308, math.Inf(1), math.Inf(-1), math.NaN()}
		r := rand.New(rand.NewPCG(1, 2))
		for range 200_001 {
			x = append(x, f.draw(r))
		}
		got, want := make([]float64, len(x)), make([]float64, len(x))
		f.tuned(got, x)
		f.twin(want, x)
		for i := range x {
			if off := ulps(got[i], want[i]); off > f.ulps {
				t.Errorf("%s(%g) = %g, want %g: %g ULP off", name, x[i], got[i], want[i], off)
				break
			}
		}
	}
}

func TestNormalCDFMatchesHighPrecisionValues(t *testing.T) {
	x := []float64{-30, -10, -1, 2}
	want := []float64{4.906713927148187e-198, 7.619853024160526e-24, 0.15865525393145705, 0.9772498680518208} // by mpmath
	NormalCDF(x, x)
	for i := range x {
		if off := ulps(x[i], want[i]); off > 10 {
			t.Errorf("got %g, want %g: %g ULP off", x[i], want[i], off)
		}
	}
}

func TestCosMatchesTheStandardLibrary(t *testing.T) {
	r, x := rand.New(rand.NewPCG(1, 2)), []float64{0, 5e-324, math.Pi / 2, -math.Pi, math.Inf(1), math.NaN()}
	for range 100_001 {
		x = append(x, r.NormFloat64()*math.Pow(10, 8*r.Float64()))
	}
	got := make([]float64, len(x))
	Cos(got, x)
	for i := range x {
		if want := math.Cos(x[i]); math.Abs(got[i]-want) > 4e-16 || math.IsNaN(got[i]) != math.IsNaN(want) {
			t.Fatalf("cos %g = %g, want %g", x[i], got[i], want)
		}
	}
}

func TestElementaryFunctionsIgnorePositionAndStayInBounds(t *testing.T) {
	const guard = -12345.0
	for name, f := range elementary {
		r := rand.New(rand.NewPCG(3, 4))
		x, whole := make([]float64, 24), make([]float64, 24)
		for i := range x {
			x[i] = f.draw(r)
		}
		f.tuned(whole, x)
		for from := range 5 {
			for to := from; to < 20; to++ {
				got := slices.Repeat([]float64{guard}, len(x))
				want := slices.Clone(got)
				copy(want[from:to], whole[from:to])
				f.tuned(got[from:to], x[from:to])
				if !slices.Equal(got, want) {
					t.Fatalf("%s on [%d:%d] gave %v, want %v", name, from, to, got, want)
				}
			}
		}
	}
}

func uniform(r *rand.Rand, dst []float64, low, high float64) {
	for i := range dst {
		dst[i] = low + (high-low)*r.Float64()
	}
}

func requireClose(t *testing.T, got, want []float64) {
	t.Helper()
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= 1e-12*(1+math.Abs(want[i]))) {
			t.Fatalf("got %v, want %v", got, want)
		}
	}
}

func TestPayoffMatchesItsTwinAndItselfInAnyWidth(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	for range 500 {
		weights := make([][StateBlock]float64, 1+r.IntN(6))
		for i := range weights {
			uniform(r, weights[i][:], 0.5, 1.5)
		}
		paths := make([]Term, r.IntN(40))
		for i := range paths {
			paths[i] = Term{0.5 + r.Float64(), r.Uint32N(uint32(len(weights))), r.IntN(3) == 0 || i == len(paths)-1}
		}
		p := Payoff{Combine(r.IntN(3)), 2 * r.Float64()}
		var got, want, part [StateBlock]float64
		p.Total(&got, 0, StateBlock, weights, paths)
		payoffTotalGo(p, &want, 0, StateBlock, weights, paths)
		requireClose(t, got[:], want[:])

		from := r.IntN(StateBlock)
		to := min(from+1+r.IntN(4), StateBlock)
		if p.Total(&part, from, to, weights, paths); !slices.Equal(part[from:to], got[from:to]) {
			t.Fatalf("states %d to %d: got %v, want %v", from, to, part[from:to], got[from:to])
		}
	}
}

func TestRollBackMatchesItsTwin(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 8))
	for steps := range 30 {
		var l Lattice
		uniform(r, l.Up[:], 0.4, 0.5)
		uniform(r, l.Down[:], 0.4, 0.5)
		uniform(r, l.Strike[:], 0.8, 1.6)
		uniform(r, l.Rise[:], 1, 1.1)
		value, spot := make([][4]float64, steps+2), make([][4]float64, steps+1)
		for j := range spot {
			uniform(r, value[j][:], 0, 1)
			uniform(r, spot[j][:], 0.3, 1.5)
		}
		twin := slices.Clone(value[:steps+1])
		rollBackGo(&l, twin, spot)
		got := l.RollBack(value[:steps+1], spot)
		requireClose(t, got[:], twin[0][:])
		if value[steps+1] != [4]float64{} {
			t.Fatalf("%d steps wrote past the end", steps)
		}
	}
}

func TestRadialSumMatchesItsTwin(t *testing.T) {
	r := rand.New(rand.NewPCG(9, 10))
	for range 200 {
		k, dims, count := Radial(r.IntN(4)), 1+r.IntN(7), 1+r.IntN(20)
		queries := make([][QueryBlock]float64, dims)
		centres, weights := make([]float64, dims*count), make([]float64, count)
		uniform(r, centres, -2, 2)
		uniform(r, weights, -1, 1)
		for d := range queries {
			uniform(r, queries[d][:], -2, 2)
			queries[d][0], queries[d][1] = centres[d], 1e6 // on a centre, and far from all
		}
		var got, want [QueryBlock]float64
		k.Sum(&got, QueryBlock, queries, centres, weights)
		radialSumGo(k, &want, QueryBlock, queries, centres, weights)
		requireClose(t, got[:], want[:])
	}
}

func TestBlackMatchesItsTwinWhereverAStateStands(t *testing.T) {
	const n, strike = 1003, 90.0
	r := rand.New(rand.NewPCG(5, 6))
	var l Lognormal
	for range n {
		spot, spread, interest, dividend := 100*math.Exp(r.NormFloat64()), math.Exp(5*r.Float64()-4), r.NormFloat64()/10, r.Float64()/10
		l.Spot, l.LogSpot, l.Spread = append(l.Spot, spot), append(l.LogSpot, math.Log(spot)), append(l.Spread, spread)
		l.Drift, l.Carry, l.Discount = append(l.Drift, interest-dividend-spread*spread/2), append(l.Carry, math.Exp(-dividend)), append(l.Discount, math.Exp(-interest))
	}
	for _, sign := range []float64{1, -1} {
		got, want := make([]float64, n), make([]float64, n)
		l.Black(got, sign, strike, math.Log(strike))
		blackGo(want, [...][]float64{l.Spot, l.LogSpot, l.Drift, l.Spread, l.Carry, l.Discount}, sign, strike, math.Log(strike))
		for i := range n {
			alone := make([]float64, 1)
			(&Lognormal{l.Spot[i:], l.LogSpot[i:], l.Drift[i:], l.Spread[i:], l.Carry[i:], l.Discount[i:]}).Black(alone, sign, strike, math.Log(strike))
			if !(math.Abs(got[i]-want[i]) <= min(1e-9*want[i]+1e-300, 1e-14*(l.Spot[i]+strike))) || alone[0] != got[i] {
				t.Fatalf("state %d: %g, or %g alone; want %g", i, got[i], alone[0], want[i])
			}
		}
	}
}

func TestSurvivingMatchesItsTwinDownToLowVolatility(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	for range 20_000 {
		side, spread, interest, dividend := float64(2*r.IntN(2)-1), math.Exp(9*r.Float64()-8), r.NormFloat64()/10, r.Float64()/10
		spot, level := math.Exp(side*r.Float64()/5), math.Exp(side*float64(r.IntN(2))*r.Float64()/5)
		l := Lognormal{[]float64{spot}, []float64{math.Log(spot)}, []float64{interest - dividend - spread*spread/2}, []float64{spread}, []float64{math.Exp(-dividend)}, []float64{math.Exp(-interest)}}
		claim, got, want := Surviving{side, 0, level, math.Log(level), r.NormFloat64(), r.NormFloat64()}, []float64{7}, []float64{7}
		l.AddSurviving(got, claim)
		if survivingGo(want, l.columns(1), claim); !(math.Abs(got[0]-want[0]) < 1e-10) {
			t.Fatalf("%+v, %+v: got %v, want %v", l, claim, got, want)
		}
	}
}

func TestSpreadGivesItsTwinsBits(t *testing.T) {
	x, got, want := make([]float64, 200), make([]float64, 100), make([]float64, 100)
	uniform(rand.New(rand.NewPCG(1, 2)), x, 0, 1)
	(&Lognormal{Spread: got, Drift: got[50:]}).SetSpread(x[:45], x[50:], x[101:], 0.7, 1e-9)
	if spreadGo(want, want[50:], x[:45], x[50:], x[101:], 0.7, 1e-9); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestRowKernelsMatchTheirTwinsAndStayInBounds(t *testing.T) {
	r, data := rand.New(rand.NewPCG(7, 8)), make([]float64, 400)
	for i := range data {
		data[i] = r.NormFloat64()
	}
	for n := range 40 {
		got, want := slices.Clone(data[:100]), slices.Clone(data[:100])
		AddRows(got[1:][:n], -0.5, data[3:], 2, data[7:], 41, n%9)
		addRowsGo(want[1:][:n], -0.5, data[3:], 2, data[7:], 41, n%9)
		AddSquaredGaps(got[3:][:n], 0.3, data[101:])
		addSquaredGapsGo(want[3:][:n], 0.3, data[101:][:n])
		columns := [][]float64{data[9:], data[111:], data[200:]}
		SquaredDistances(got[50:][:n], columns, 4, columns, 3)
		squaredDistancesGo(want[50:][:n], columns, 4, columns, 3)
		got[0], want[0] = SumSquaredGaps(data[5:][:n], 0.3, data[201:]), sumSquaredGapsGo(data[5:][:n], 0.3, data[201:][:n])
		if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-13 }) {
			t.Fatalf("%d elements: got %v, want %v", n, got, want)
		}
	}
}
