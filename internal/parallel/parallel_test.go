package parallel

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"testing"
)

func TestEveryJobIsDoneOnceAndCounted(t *testing.T) {
	runs, told := make([]int, 500), 0
	err := Each(t.Context(), len(runs), func(i int) { runs[i]++ }, func(done int) { told = done })
	if err != nil || told != len(runs) || slices.Min(runs) != 1 || slices.Max(runs) != 1 {
		t.Errorf("error %v, told of %d, runs %v", err, told, runs)
	}
}

func TestTheLowestFailureIsReturnedAndNoMoreJobsStart(t *testing.T) {
	var begun sync.WaitGroup
	begun.Add(3)
	err := Workers(3).Each(t.Context(), 100, func(i int) error {
		if i >= 3 {
			t.Errorf("job %d started after a failure", i)
			return nil
		}
		begun.Done()
		begun.Wait()
		return fmt.Errorf("job %d", i)
	}, nil)
	if err == nil || err.Error() != "job 0" {
		t.Errorf("got %v, want job 0", err)
	}
}

func TestNoJobStartsOnceTheContextHasEnded(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	ran := 0
	err := Workers(1).Each(ctx, 10, func(int) error { ran++; cancel(); return nil }, nil)
	if ran != 1 || !errors.Is(err, context.Canceled) {
		t.Errorf("%d ran, and the error is %v", ran, err)
	}
}
