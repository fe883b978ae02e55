package tailrisk

import (
	"math"
	"slices"

	"github.com/krigo-risk/krigo/internal/random"
	"github.com/krigo-risk/krigo/internal/stats"
	"github.com/krigo-risk/krigo/internal/tail"
)

const (
	auditSize  = 20 // scenarios of the tail that are repriced
	neighbours = 8  // of them, that speak for the error at VaR

	// About 95% for an error whose size is itself estimated from so few.
	margin = 2.5
)

// auditTail fills in the errors of a surrogate that was not refined. A proxy errs most in the tails, where its own
// audit has few scenarios, so some of the worst are repriced. Each error has two parts:
// what those scenarios show, and what scenarios outside the proxy's tail could add by
// belonging in it, given the proxy's root mean square error.
func auditTail(risks []risk, losses []float64, rmse float64, reprice func(rows []int) ([]float64, error)) error {
	var sizes []float64
	for _, r := range risks {
		sizes = append(sizes, tail.Size(r.Confidence, len(losses)))
	}
	ranks := auditRanks(sizes, len(losses))
	rows := stats.Pick(worstFirst(losses, slices.Max(ranks)+1), ranks)
	misses, err := reprice(rows)
	if err != nil {
		return err
	}
	for i, row := range rows {
		misses[i] -= losses[row]
	}

	blurred := blur(losses, rmse)
	for i := range risks {
		r := &risks[i]
		r.VaRSurrogateError = errorAtVaR(ranks, misses, sizes[i]) + math.Abs(blurred.VaR(r.Confidence)-r.VaR)
		r.ESSurrogateError = errorInES(ranks, misses, sizes[i]) + math.Abs(blurred.ES(r.Confidence)-r.ES)
	}
	return nil
}

// auditRanks spreads the audit from the worst loss, of rank 0, to a little beyond the
// widest tail. It is densest among the worst, where errors are largest and all tails meet.
func auditRanks(sizes []float64, n int) (ranks []int) {
	reach := min(max(1.2*slices.Max(sizes), auditSize), float64(n))
	for i, rank := 0, 0; i < auditSize && rank < n; i, rank = i+1, rank+1 {
		share := (float64(i) + 0.5) / auditSize
		rank = max(rank, int(reach*share*share))
		ranks = append(ranks, rank)
	}
	return ranks
}

// errorAtVaR bounds the error of a single scenario near the edge of a tail of the given size.
func errorAtVaR(ranks []int, misses []float64, size float64) float64 {
	at, _ := slices.BinarySearch(ranks, int(size))
	to := min(max(at+neighbours/2, neighbours), len(ranks))
	return margin * stats.RMS(misses[max(to-neighbours, 0):to])
}

// errorInES bounds the mean error over a tail of the given size. Each audited scenario
// stands for the ranks nearest to it.
func errorInES(ranks []int, misses []float64, size float64) float64 {
	var mean, variance, from float64
	for i, miss := range misses {
		to := size
		if i+1 < len(ranks) {
			to = min(float64(ranks[i]+ranks[i+1]+1)/2, size)
		}
		share := (to - from) / size
		mean, variance, from = mean+share*miss, variance+share*share*miss*miss, to
	}
	return math.Abs(mean) + margin*math.Sqrt(variance)
}

// blur returns the losses as they would be with independent errors of the given size.
func blur(losses []float64, rmse float64) tail.Losses {
	blurred, noise := make([]float64, len(losses)), random.New(0).Named("blur")
	for i, loss := range losses {
		blurred[i] = loss + rmse*noise.Normal(i)
	}
	return tail.Sort(blurred)
}
