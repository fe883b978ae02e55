// Package parallel spreads numbered tasks over the cores without letting their timing
// show in results or in errors.
package parallel

import (
	"context"
	"sync"
)

// Ordered runs work(0), …, work(n−1) concurrently and gives each result to collect in that
// order, holding only a few at once. It stops at the error of the lowest task that fails.
func Ordered[T any](
	ctx context.Context, n int, work func(context.Context, int) (T, error), collect func(int, T),
) error {
	type outcome struct {
		value T
		err   error
	}
	var running sync.WaitGroup
	defer running.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()

	watch, _ := ctx.Value(watchKey{}).(func(float64))
	watched := n > 1 && watch != nil
	if watched {
		ctx = Watch(ctx, nil) // so that series within this one report no progress
		watch(0)
	}

	// A task that waits on a plugin leaves its core idle, so there is one to spare. The
	// window lets the others go on past a slow one.
	workers := min(Width(ctx)+1, n)
	slots := make(chan struct{}, workers)
	window := make([]chan outcome, 8*workers)
	for i := range window {
		window[i] = make(chan outcome, 1)
	}
	for started, collected := 0, 0; collected < n; {
		free := slots
		if started == n || started-collected == len(window) {
			free = nil // a send on nil is never selected, so no task starts
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case free <- struct{}{}:
			i := started
			running.Go(func() {
				value, err := work(ctx, i)
				window[i%len(window)] <- outcome{value, err}
				<-slots
			})
			started++
		case done := <-window[collected%len(window)]:
			if done.err != nil {
				return done.err
			}
			collect(collected, done.value)
			collected++
			if watched {
				watch(float64(collected) / float64(n))
			}
		}
	}
	return nil
}

// Each is Ordered for tasks that keep their own results.
func Each(ctx context.Context, n int, work func(context.Context, int) error) error {
	task := func(ctx context.Context, i int) (struct{}, error) { return struct{}{}, work(ctx, i) }
	return Ordered(ctx, n, task, func(int, struct{}) {})
}

// Range is the indices from From up to, but not including, To.
type Range struct{ From, To int }

// Len returns the number of indices.
func (r Range) Len() int { return r.To - r.From }

// Split cuts [0, n) into ranges of the given size. The last may be shorter.
func Split(n, size int) (ranges []Range) {
	for from := 0; from < n; from += size {
		ranges = append(ranges, Range{from, min(from+size, n)})
	}
	return ranges
}
