package parallel

import (
	"context"
	"runtime"
)

type (
	widthKey struct{}
	watchKey struct{}
)

// Widen returns a context in which tasks may be carried out by more than this machine's cores.
func Widen(ctx context.Context, width func() int) context.Context {
	return context.WithValue(ctx, widthKey{}, width)
}

// Width returns the number of tasks that can be worked on at once.
func Width(ctx context.Context) int {
	if width, ok := ctx.Value(widthKey{}).(func() int); ok {
		return max(width(), runtime.GOMAXPROCS(0))
	}
	return runtime.GOMAXPROCS(0)
}

// Watch returns a context in which each outermost series of tasks tells the share of it that is done.
func Watch(ctx context.Context, watch func(done float64)) context.Context {
	return context.WithValue(ctx, watchKey{}, watch)
}
