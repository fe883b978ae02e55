package design

import (
	"math"
	"slices"
	"testing"

	"github.com/krigo-risk/krigo/internal/random"
)

func normals(dims, n int) [][]float64 {
	columns := make([][]float64, dims)
	for d := range columns {
		for i := range n {
			columns[d] = append(columns[d], random.New(d).Normal(i))
		}
	}
	return columns
}

func TestOneDimensionGetsAGridOverItsRange(t *testing.T) {
	if got := New([][]float64{{7, 1, 2, 9, 3, 4}}, 5).Cover(5)[0]; !slices.Equal(got, []float64{1, 3, 5, 7, 9}) {
		t.Errorf("got %v", got)
	}
}

func TestMoreDimensionsGetTheirExtremes(t *testing.T) {
	scenarios := normals(3, 20_000)
	for d, column := range New(scenarios, 40).Cover(40) {
		low, high := slices.Min(column), slices.Max(column)
		if len(column) != 40 || low != slices.Min(scenarios[d]) || high != slices.Max(scenarios[d]) {
			t.Errorf("dimension %d has %d points from %g to %g", d, len(column), low, high)
		}
	}
}

func TestAnAuditIsUnseenAndStandsForAllScenarios(t *testing.T) {
	scenarios := normals(2, 5000)
	plan := New(scenarios, 50)
	trained := plan.Cover(50)[0]
	var meanSquare float64
	const audits = 50
	for range audits {
		rows, weights := plan.Audit(24, nil)
		for i, row := range rows {
			if slices.Contains(trained, scenarios[0][row]) {
				t.Fatalf("row %d was trained on", row)
			}
			meanSquare += weights[i] * scenarios[0][row] * scenarios[0][row] / audits
		}
	}
	if !(math.Abs(meanSquare-1) <= 0.15) {
		t.Errorf("the audits put the variance at %g", meanSquare)
	}
}

func TestRepeatedScenariosAreUsedOnce(t *testing.T) {
	plan := New([][]float64{slices.Repeat([]float64{1, 2, 3}, 50), slices.Repeat([]float64{5, 4, 6}, 50)}, 20)
	points := plan.Cover(20)
	if rows, _ := plan.Audit(10, nil); len(points[0]) != 3 || len(rows) != 0 {
		t.Errorf("got %v, and an audit of %v", points, rows)
	}
}

func TestRefinementGoesWhereTheAuditMissed(t *testing.T) {
	scenarios := normals(1, 5000)
	plan := New(scenarios, 50)
	plan.Cover(13)
	rows, _ := plan.Audit(20, nil)
	misses := make([]float64, len(rows))
	for i, row := range rows {
		misses[i] = math.Exp(-math.Pow(4*(scenarios[0][row]-1), 2))
	}
	for _, x := range plan.Refine(3, rows, misses)[0] {
		if !(math.Abs(x-1) <= 0.6) {
			t.Errorf("it adds %g, far from the miss at 1", x)
		}
	}
}
