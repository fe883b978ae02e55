package simd

// AddRows adds to dst the sum over k < count of scale·weights[k*weightStep] times the row that
// starts at rows[k*rowStep]. It is the product for matrices too small or too thin for tiles.
func AddRows(dst []float64, scale float64, weights []float64, weightStep int, rows []float64, rowStep, count int) {
	if count > 0 && len(dst) > 0 {
		addRows(dst, scale, weights[:(count-1)*weightStep+1], weightStep, rows[:(count-1)*rowStep+len(dst)], rowStep, count)
	}
}

// AddSquaredGaps adds (x − column[i])² to dst[i].
func AddSquaredGaps(dst []float64, x float64, column []float64) {
	if len(dst) > 0 {
		addSquaredGaps(dst, x, column[:len(dst)])
	}
}

// SquaredDistances writes those from point i of a to the points of b from first on. Both have a column for each dimension.
func SquaredDistances(dst []float64, a [][]float64, i int, b [][]float64, first int) {
	if len(dst) == 0 || len(b) == 0 {
		clear(dst)
		return
	}
	for d, column := range b {
		_, _ = a[d][i], column[first:][len(dst)-1]
	}
	squaredDistances(dst, a, i, b, first)
}

// SumSquaredGaps returns the sum of weights[i]·(x − column[i])².
func SumSquaredGaps(weights []float64, x float64, column []float64) float64 {
	if len(weights) == 0 {
		return 0
	}
	return sumSquaredGaps(weights, x, column[:len(weights)])
}

var (
	addRows          = addRowsGo
	addSquaredGaps   = addSquaredGapsGo
	sumSquaredGaps   = sumSquaredGapsGo
	squaredDistances = squaredDistancesGo
)

func addRowsGo(dst []float64, scale float64, weights []float64, weightStep int, rows []float64, rowStep, count int) {
	for k := range count {
		weight := scale * weights[k*weightStep]
		for i, x := range rows[k*rowStep:][:len(dst)] {
			dst[i] += weight * x
		}
	}
}

func addSquaredGapsGo(dst []float64, x float64, column []float64) {
	for i, y := range column {
		dst[i] += (x - y) * (x - y)
	}
}

func squaredDistancesGo(dst []float64, a [][]float64, i int, b [][]float64, first int) {
	clear(dst)
	for d, column := range b {
		addSquaredGapsGo(dst, a[d][i], column[first:][:len(dst)])
	}
}

func sumSquaredGapsGo(weights []float64, x float64, column []float64) (sum float64) {
	for i, y := range column {
		sum += weights[i] * (x - y) * (x - y)
	}
	return sum
}
