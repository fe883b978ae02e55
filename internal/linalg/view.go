package linalg

import (
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/krigo-risk/krigo/internal/simd"
)

// view is a matrix with a stride in each direction, one of which is 1, so that its
// transpose is a view too. Every variant of a BLAS routine then comes down to one case.
type view struct {
	data             []float64
	rows, cols       int
	rowStep, colStep int
}

func (v view) at(i, j int) *float64 { return &v.data[i*v.rowStep+j*v.colStep] }

func (v view) transposed() view { return view{v.data, v.cols, v.rows, v.colStep, v.rowStep} }

// part returns the block of the given shape whose first element is (i, j).
func (v view) part(i, j, rows, cols int) view {
	return view{v.data[i*v.rowStep+j*v.colStep:], rows, cols, v.rowStep, v.colStep}
}

// row is only for a view whose rows are contiguous.
func (v view) row(i int) []float64 { return v.data[i*v.rowStep:][:v.cols] }

// addRow adds x times row k to row i.
func (v view) addRow(i int, x float64, k int) {
	if v.colStep == 1 {
		floats.AddScaled(v.row(i), x, v.row(k))
		return
	}
	for j := range v.cols {
		*v.at(i, j) += x * *v.at(k, j)
	}
}

func (v view) scaleRow(i int, x float64) {
	if v.colStep == 1 {
		floats.Scale(x, v.row(i))
		return
	}
	for j := range v.cols {
		*v.at(i, j) *= x
	}
}

const (
	panelDepth = 128 // so that a packed panel stays in L1
	blockRows  = 32 * simd.TileRows
)

type workspace struct {
	panel [panelDepth][simd.TileCols]float64     // some columns of b, made contiguous
	edge  [panelDepth * simd.TileRows]float64    // the last rows of a, if they do not fill a tile
	tile  [simd.TileRows * simd.TileCols]float64 // an incomplete tile of c
}

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

// addProduct adds scale·a·b to c. Edges go through the kernel too, padded, so an element's
// rounding does not depend on the size of c. The blocking and packing are those usual in a fast
// BLAS, after Goto and van de Geijn.
func addProduct(c view, scale float64, a, b view) {
	if c.colStep != 1 { // the kernel writes along rows, and cᵀ gains bᵀ·aᵀ
		c, a, b = c.transposed(), b.transposed(), a.transposed()
	}
	w := workspaces.Get().(*workspace)
	defer workspaces.Put(w)
	for k := 0; k < a.cols; k += panelDepth {
		depth := min(panelDepth, a.cols-k)
		for i := 0; i < c.rows; i += blockRows {
			rows := min(blockRows, c.rows-i)
			w.addBlock(c.part(i, 0, rows, c.cols), scale, a.part(i, k, rows, depth), b.part(k, 0, depth, c.cols))
		}
	}
}

// addBlock is addProduct for operands that fit in cache.
func (w *workspace) addBlock(c view, scale float64, a, b view) {
	whole := c.rows - c.rows%simd.TileRows // the rows that fill their tiles
	panel := w.panel[:b.rows]
	for i := whole; i < c.rows; i++ {
		for k := range a.cols {
			w.edge[k*simd.TileRows+i-whole] = *a.at(i, k)
		}
	}
	for j := 0; j < c.cols; j += simd.TileCols {
		cols := min(simd.TileCols, c.cols-j)
		width := (cols + simd.TileStep - 1) / simd.TileStep * simd.TileStep // rounded up
		pack(panel, b.part(0, j, b.rows, cols))
		for i := 0; i < c.rows; i += simd.TileRows {
			rows := min(simd.TileRows, c.rows-i)
			left := view{w.edge[:], simd.TileRows, a.cols, 1, simd.TileRows}
			if i < whole {
				left = a.part(i, 0, rows, a.cols)
			}
			target := c.data[i*c.rowStep+j:]
			if rows == simd.TileRows && cols == width {
				simd.AddProduct(target, width, c.rowStep, scale, left.data, left.rowStep, left.colStep, panel)
				continue
			}
			for r := range rows {
				copy(w.tile[r*simd.TileCols:][:cols], target[r*c.rowStep:])
			}
			simd.AddProduct(w.tile[:], width, simd.TileCols, scale, left.data, left.rowStep, left.colStep, panel)
			for r := range rows {
				copy(target[r*c.rowStep:], w.tile[r*simd.TileCols:][:cols])
			}
		}
	}
}

// pack copies b into a panel, reading along whichever direction is contiguous.
func pack(panel [][simd.TileCols]float64, b view) {
	if b.colStep == 1 {
		for k := range panel {
			copy(panel[k][:], b.row(k))
		}
		return
	}
	for j := range b.cols {
		column := b.data[j*b.colStep:]
		for k := range panel {
			panel[k][j] = column[k*b.rowStep]
		}
	}
}
