package simd

// The size of the tile that AddProduct updates. Its width may be any multiple of TileStep up to TileCols.
const (
	TileRows = 6
	TileCols = 24
	TileStep = 8
)

// AddProduct adds scale·A·B to a tile of a matrix C, whose rows are cRow apart. Element (i, k)
// of A is a[i*aRow+k*aCol], and b, which must not be empty, holds the rows of B.
func AddProduct(c []float64, cols, cRow int, scale float64, a []float64, aRow, aCol int, b [][TileCols]float64) {
	addProduct(c[:(TileRows-1)*cRow+cols], cols, cRow, scale, a[:(TileRows-1)*aRow+(len(b)-1)*aCol+1], aRow, aCol, b)
}

var addProduct = addProductGo

func addProductGo(c []float64, cols, cRow int, scale float64, a []float64, aRow, aCol int, b [][TileCols]float64) {
	for first := 0; first < cols; first += TileStep {
		for i := range TileRows {
			var s0, s1, s2, s3, s4, s5, s6, s7 float64
			for k := range b {
				x, row := a[i*aRow+k*aCol], (*[TileStep]float64)(b[k][first:])
				s0, s1, s2, s3 = s0+x*row[0], s1+x*row[1], s2+x*row[2], s3+x*row[3]
				s4, s5, s6, s7 = s4+x*row[4], s5+x*row[5], s6+x*row[6], s7+x*row[7]
			}
			for j, sum := range [TileStep]float64{s0, s1, s2, s3, s4, s5, s6, s7} {
				c[i*cRow+first+j] += scale * sum
			}
		}
	}
}
