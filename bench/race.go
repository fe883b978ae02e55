package main

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
)

// timing is how long one side took, and a figure that both sides should agree on.
type timing struct {
	Seconds, Answer float64
	Method          string // if the peer chose among several
}

// race is the same work done by Krigo and by a peer.
type race struct {
	work, peerName string
	ours, peer     func() (timing, error)
	agree          func(ours, peer float64) bool
	target         float64 // how many times faster Krigo should be
}

// within lets two answers differ by a share.
func within(share float64) func(ours, peer float64) bool {
	return func(ours, peer float64) bool { return math.Abs(ours/peer-1) <= share }
}

// onOneCore keeps work in this process, and the collection of its garbage, to one core.
func (*harness) onOneCore(work func() (timing, error)) func() (timing, error) {
	return func() (timing, error) {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
		return work()
	}
}

func (w *harness) race(races ...race) (lines []line, err error) {
	for _, r := range races {
		ours, peer, method, err := alternate(w.rounds, r)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", r.work, err)
		}
		lines = append(lines, line{
			r.work, fmt.Sprintf("%.3g s", ours), fmt.Sprintf("%s: %.3g s", strings.TrimSpace(r.peerName+" "+method), peer),
			fmt.Sprintf("%.3g×", peer/ours), fmt.Sprintf("%g×", r.target), peer/ours >= r.target,
		})
	}
	return lines, nil
}

// alternate runs each side in turn, and returns their median seconds.
func alternate(rounds int, r race) (ours, peer float64, method string, err error) {
	var seconds [2][]float64
	for range rounds {
		a, ourErr := r.ours()
		b, peerErr := r.peer()
		if err := errors.Join(ourErr, peerErr); err != nil {
			return 0, 0, "", err
		}
		if !r.agree(a.Answer, b.Answer) {
			return 0, 0, "", fmt.Errorf("the answers differ: ours is %.12g, and the peer's %.12g", a.Answer, b.Answer)
		}
		seconds[0], seconds[1], method = append(seconds[0], a.Seconds), append(seconds[1], b.Seconds), b.Method
	}
	return median(seconds[0]), median(seconds[1]), method, nil
}

func median(x []float64) float64 { return slices.Sorted(slices.Values(x))[len(x)/2] }
