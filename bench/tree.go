package main

import (
	"fmt"
	"math"
	"strings"

	"github.com/krigo-risk/krigo/internal/random"
)

// tree runs both sides on one core, since QuantLib uses no more.
func tree(w *harness) ([]line, error) {
	job := struct {
		Spot, Vol, Rate float64
		Days, Steps     int
		Strikes, Spots  []float64
	}{Spot: 100, Vol: 0.3, Rate: 0.03, Days: 365, Steps: 100, Spots: make([]float64, 10_000)}
	for i := range job.Spots {
		job.Spots[i] = job.Spot * math.Exp(0.1+0.05*random.New(1).Normal(i))
	}
	var trades strings.Builder
	trades.WriteString("id,type,underlying,option,strike,maturity\n")
	for i := range 20 {
		job.Strikes = append(job.Strikes, 80+2*float64(i))
		fmt.Fprintf(&trades, "t%d,american,S,put,%g,%g\n", i, job.Strikes[i], float64(job.Days)/365)
	}
	w.write("trades.csv", trades.String())
	w.write("scenarios.csv", table([]string{"S"}, [][]float64{job.Spots}))
	workflow := w.write("tree.hcl", fmt.Sprintf(`
market {
  rate = %g
  equity "S" {
    spot = %g
    vol  = %g
  }
}
portfolio "book" { file = "trades.csv" }
pricer "binomial" "chosen" { steps = %d }
`, job.Rate, job.Spot, job.Vol, job.Steps)+meanLoss)

	// QuantLib's tree takes its probabilities from a first-order expansion, so it differs a little.
	return w.race(race{
		work: "20 American puts × 10,000 states, 100 steps, one core", peerName: "QuantLib", agree: within(1e-3), target: 100,
		ours: w.krigo(workflow, tailES, "taskset", "-c", "0"), peer: w.peer("taskset", "-c", "0", w.python, "bench/peers/tree.py", w.write("tree.json", job)),
	})
}
