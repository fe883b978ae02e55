package random

import "testing"

func TestNormalsAreGonumsToTheLastBit(t *testing.T) {
	const first = 7
	stream, normals := New(3), make([]float64, 200_003)
	stream.Normals(normals, first)
	for i, got := range normals {
		if want := stream.Normal(first + i); got != want {
			t.Fatalf("number %d is %v, want %v", i, got, want)
		}
	}
}

func BenchmarkNormals(b *testing.B) {
	stream, normals := New(3), make([]float64, 1000)
	b.Run("in blocks", func(b *testing.B) {
		for first := 0; b.Loop(); first += len(normals) {
			stream.Normals(normals, first)
		}
	})
	b.Run("singly, by gonum", func(b *testing.B) {
		for first := 0; b.Loop(); first += len(normals) {
			for i := range normals {
				normals[i] = stream.Normal(first + i)
			}
		}
	})
}
