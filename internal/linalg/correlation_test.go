package linalg

import (
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestRootsReproduceTheMatrix(t *testing.T) {
	for name, c := range map[string]*mat.SymDense{
		"regular":  mat.NewSymDense(3, []float64{1, 0.5, -0.2, 0.5, 1, 0.1, -0.2, 0.1, 1}),
		"singular": mat.NewSymDense(3, []float64{1, 1, -1, 1, 1, -1, -1, -1, 1}),
	} {
		root, err := Root(c)
		if err != nil {
			t.Fatal(err)
		}
		var product mat.Dense
		product.Mul(root, root.T())
		if !mat.EqualApprox(&product, c, 1e-12) {
			t.Errorf("%s: got %v", name, mat.Formatted(&product))
		}
	}
}

func TestNearestCorrelationMatchesHighamsExample(t *testing.T) {
	got, err := NearestCorrelation(mat.NewSymDense(3, []float64{1, 1, 0, 1, 1, 1, 0, 1, 1}))
	if err != nil {
		t.Fatal(err)
	}
	want := mat.NewSymDense(3, []float64{1, 0.7607, 0.1573, 0.7607, 1, 0.7607, 0.1573, 0.7607, 1})
	if !mat.EqualApprox(got, want, 1e-4) {
		t.Errorf("got %v", mat.Formatted(got))
	}
}
