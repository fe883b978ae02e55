package montecarlo

import (
	"sync"

	"github.com/krigo-risk/krigo/internal/random"
)

// cacheLimit is how many normals are kept for reuse: 64 MiB of them.
const cacheLimit = 8 << 20

// points supplies Sobol points as normals. All trades use the same ones, so they are kept
// while there is room, and beyond that made afresh for each use.
type points struct {
	mutex   sync.Mutex
	room    int // how many more normals may be kept
	columns map[columnKey]column
}

type columnKey struct{ seed, paths, dimension int }

// column returns one dimension's normals from a path on, as many as scratch could hold.
type column func(scratch []float64, first int) []float64

func newPoints(room int) *points { return &points{room: room, columns: map[columnKey]column{}} }

func (p *points) column(key columnKey) column {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.columns[key] != nil {
		return p.columns[key]
	}
	sobol := random.NewSobol(key.dimension, random.New(key.seed))
	p.columns[key] = func(scratch []float64, first int) []float64 {
		sobol.Normals(scratch, first)
		return scratch
	}
	if key.paths <= p.room {
		p.room -= key.paths
		kept := sync.OnceValue(func() []float64 {
			normals := make([]float64, key.paths)
			sobol.Normals(normals, 0)
			return normals
		})
		p.columns[key] = func(scratch []float64, first int) []float64 { return kept()[first:][:len(scratch)] }
	}
	return p.columns[key]
}
