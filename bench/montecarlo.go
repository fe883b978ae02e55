package main

import (
	"fmt"
	"log"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/krigo-risk/krigo/internal/linalg"
	"github.com/krigo-risk/krigo/internal/plugintest"
	"github.com/krigo-risk/krigo/internal/random"
	"github.com/krigo-risk/krigo/internal/wire"
)

const (
	bookDir   = "examples/data/book500"
	bookAsOf  = "2026-01-15"
	bookRate  = 0.01
	bookPaths = 2048
)

// book returns the start of a workflow on the 500-option book.
func book() string {
	dir, _ := filepath.Abs(bookDir)
	return fmt.Sprintf(`
market {
  as_of       = %q
  rate        = %g
  equities    = "%[3]s/equities.csv"
  correlation = "%[3]s/correlation.csv"
}
portfolio "book" { file = "%[3]s/trades.csv" }
pricer "montecarlo" "chosen" { paths = %d }
`, bookAsOf, bookRate, dir, bookPaths)
}

type fatal struct{}

func (fatal) Helper()           {}
func (fatal) Fatal(args ...any) { log.Fatal(args...) }

func readBook(name string) []plugintest.Row {
	return plugintest.ReadTable(fatal{}, filepath.Join(bookDir, name))
}

func yearsTo(date string) float64 {
	today, _ := time.Parse(time.DateOnly, bookAsOf)
	then, _ := time.Parse(time.DateOnly, date)
	return then.Sub(today).Hours() / 24 / 365
}

// bookScenarios returns 10,000 moves of about a day's size for each equity.
func bookScenarios(equities []plugintest.Row) (names []string, spots [][]float64) {
	for i, e := range equities {
		column := make([]float64, 10_000)
		for s := range column {
			column[s] = e.Number("spot") * math.Exp(0.01+0.02*random.New(i).Normal(s))
		}
		names, spots = append(names, e["name"]), append(spots, column)
	}
	return names, spots
}

func monteCarlo(w *harness) ([]line, error) {
	equities := readBook("equities.csv")
	names, spots := bookScenarios(equities)
	w.write("scenarios.csv", table(names, spots))
	job, err := monteCarloJob(equities, names, spots)
	if err != nil {
		return nil, err
	}
	program, err := w.compile("montecarlo")
	if err != nil {
		return nil, err
	}
	return w.race(race{
		work: "500 multi-asset options × 2,048 paths × 10,000 states", peerName: "C", agree: within(1e-8), target: 2.5,
		ours: w.krigo(w.write("montecarlo.hcl", book()+meanLoss), tailES), peer: w.peer(program, w.write("job", wire.Pack(job))),
	})
}

// monteCarloJob lays out the numbers as montecarlo.c reads them: Krigo's own normals and
// loadings, so that the two must agree to rounding.
func monteCarloJob(equities []plugintest.Row, names []string, spots [][]float64) ([]float64, error) {
	trades, correlations := readBook("trades.csv"), readBook("correlation.csv")
	job := []float64{float64(len(names)), float64(len(spots[0]) + 1), bookPaths, float64(len(trades)), bookRate}
	for i, e := range equities {
		normals := make([]float64, bookPaths)
		random.NewSobol(i, random.New(1)).Normals(normals, 0)
		job = slices.Concat(job, []float64{e.Number("vol"), e.Number("spot")}, spots[i], normals)
	}
	for _, t := range trades {
		underlyings := strings.Split(t["underlying"], "|")
		job = append(job,
			float64(slices.Index([]string{"basket", "best_of", "worst_of", "geometric"}, t["type"])), map[string]float64{"call": 1, "put": -1}[t["option"]],
			t.Number("strike"), yearsTo(t["maturity"]), t.Number("quantity"), float64(len(underlyings)))
		correlation := mat.NewSymDense(len(underlyings), nil)
		for i, a := range underlyings {
			job = append(job, float64(slices.Index(names, a)))
			for j, b := range underlyings {
				correlation.SetSym(i, j, correlations[slices.Index(names, a)].Number(b))
			}
		}
		loadings, _, err := linalg.PrincipalRoot(correlation)
		if err != nil {
			return nil, err
		}
		job = append(job, loadings.RawMatrix().Data...)
	}
	return job, nil
}
