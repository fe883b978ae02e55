package parallel

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"time"
)

func TestResultsArriveInOrder(t *testing.T) {
	next := 0
	err := Ordered(t.Context(), 500, func(_ context.Context, i int) (int, error) {
		if i%100 == 0 {
			time.Sleep(time.Millisecond)
		}
		return i * i, nil
	}, func(i, square int) {
		if i != next || square != i*i {
			t.Errorf("got task %d with %d, want task %d", i, square, next)
		}
		next++
	})
	if err != nil || next != 500 {
		t.Errorf("collected %d, with error %v", next, err)
	}
}

func TestTheLowestFailureWinsEvenIfItIsLate(t *testing.T) {
	secondFailed := make(chan struct{})
	err := Each(t.Context(), 2, func(_ context.Context, i int) error {
		if i == 0 {
			<-secondFailed
		} else {
			close(secondFailed)
		}
		return fmt.Errorf("task %d", i)
	})
	if err == nil || err.Error() != "task 0" {
		t.Errorf("got %v", err)
	}
}

func TestCancellationStopsTheWork(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	err := Each(ctx, 1<<30, func(context.Context, int) error { cancel(); return nil })
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
