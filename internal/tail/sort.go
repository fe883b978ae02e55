package tail

import (
	"math"
	"slices"
)

// Sort returns a sorted copy of a sample, which must be finite. A large one is first dealt into
// buckets of equal width, which is several times faster unless nearly all fall into one.
func Sort(losses []float64) Losses {
	const (
		perBucket = 2       // losses, on average
		fewest    = 2000    // that are worth the buckets
		inCache   = 200_000 // the most whose buckets stay in cache
	)
	low, high := math.Inf(1), math.Inf(-1)
	for _, x := range losses {
		if x < low {
			low = x
		}
		if x > high {
			high = x
		}
	}
	buckets := len(losses) / perBucket
	if len(losses) > inCache { // each of a few buckets is then dealt again
		buckets = 1024
	}
	scale := float64(buckets-1) / (high - low)
	if len(losses) < fewest || !(scale > 0 && scale < math.Inf(1)) {
		return slices.Sorted(slices.Values(losses))
	}
	bucket := func(x float64) int { return max(0, min(int((x-low)*scale), buckets-1)) }

	// A counting sort by bucket: next[b] is where bucket b's next loss goes, and in the end where it stops.
	sorted := make([]float64, len(losses))
	next := make([]int32, buckets+1)
	for _, x := range losses {
		next[bucket(x)+1]++
	}
	for b := range buckets {
		next[b+1] += next[b]
	}
	for _, x := range losses {
		b := bucket(x)
		sorted[next[b]] = x
		next[b]++
	}
	from := int32(0)
	for _, to := range next[:buckets] {
		part := sorted[from:to]
		if len(losses) > inCache {
			copy(part, Sort(part))
		} else if len(part) > 1 {
			slices.Sort(part)
		}
		from = to
	}
	return sorted
}
