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

	// The multiple of an error that bounds it at about 95%, when its size is estimated from so few.
	margin = 2.5
)

// auditTail fills in the errors of a surrogate that was not refined. A proxy errs most in the tails,
// where its own audit has few scenarios, so some of the worst are repriced. Each error has two parts:
// what those scenarios show, and what scenarios outside the proxy's tail could add by belonging in it,
// given the proxy's root mean square error.
func auditTail(risks []risk, losses []float64, rmse float64, reprice func(rows []int) ([]float64, error)) error {
	var sizes []float64
	for _, r := range risks {
		sizes = append(sizes, tail.Size(r.Confidence, len(losses)))
	}
	ranks := auditRanks(sizes, len(losses))
	rows := stats.Pick(worstFirst(losses, slices.Max(ranks)+1), ranks)
	residuals, err := reprice(rows)
	if err != nil {
		return err
	}
	for i, row := range rows {
		residuals[i] -= losses[row]
	}

	blurred := blur(losses, rmse)
	for i := range risks {
		r := &risks[i]
		r.VaRSurrogateError = errorAtVaR(ranks, residuals, sizes[i]) + math.Abs(blurred.VaR(r.Confidence)-r.VaR)
		r.ESSurrogateError = errorInES(ranks, residuals, sizes[i]) + math.Abs(blurred.ES(r.Confidence)-r.ES)
	}
	return nil
}

// auditRanks spreads the audit from the worst loss, of rank 0, to a little beyond the
// widest tail. It is densest among the worst, where errors are largest and all tails meet.
func auditRanks(sizes []float64, n int) (ranks []int) {
	span := min(max(1.2*slices.Max(sizes), auditSize), float64(n))
	rank := 0
	for i := range auditSize {
		if rank >= n {
			break
		}
		fraction := (float64(i) + 0.5) / auditSize
		rank = max(rank, int(span*fraction*fraction))
		ranks = append(ranks, rank)
		rank++ // so that none is taken twice
	}
	return ranks
}

// errorAtVaR bounds the error of a single scenario near the edge of a tail of the given size.
func errorAtVaR(ranks []int, residuals []float64, size float64) float64 {
	at, _ := slices.BinarySearch(ranks, int(size))
	to := min(max(at+neighbours/2, neighbours), len(ranks))
	return margin * stats.RMS(residuals[max(to-neighbours, 0):to])
}

// errorInES bounds the mean error over a tail of the given size. Each audited scenario
// stands for the ranks nearest to it. With w as their fraction of the tail and r as its residual, the
// bound is |Σ w·r| + margin·√Σ (w·r)².
func errorInES(ranks []int, residuals []float64, size float64) float64 {
	var mean, variance, from float64
	for i, residual := range residuals {
		to := size
		if i+1 < len(ranks) {
			to = min(float64(ranks[i]+ranks[i+1]+1)/2, size)
		}
		weight := (to - from) / size
		mean += weight * residual
		variance += weight * weight * residual * residual
		from = to
	}
	return math.Abs(mean) + margin*math.Sqrt(variance)
}

// blur returns the losses as they would be with independent errors of the given size.
func blur(losses []float64, rmse float64) tail.Losses {
	noise := random.New(0).Named("blur")
	blurred := make([]float64, len(losses))
	for i, loss := range losses {
		blurred[i] = loss + rmse*noise.Normal(i)
	}
	return tail.Sort(blurred)
}
