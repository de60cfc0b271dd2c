// Package parallel shares numbered jobs among the cores.
package parallel

import (
	"cmp"
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// Each is [Workers.Each] on every core, for jobs that cannot fail.
func Each(ctx context.Context, n int, job func(i int), progress func(done int)) error {
	return Workers(0).Each(ctx, n, func(i int) error { job(i); return nil }, progress)
}

// Workers is how many jobs run at once. Zero or less means one on each core.
type Workers int

// Each does the jobs 0 to n-1, and starts no more once one has failed or the context has ended.
// It returns the error of the lowest job that failed, or else the context's. If progress
// is not nil, it is told how many are done, one call at a time.
func (w Workers) Each(ctx context.Context, n int, job func(i int) error, progress func(done int)) error {
	var (
		workers sync.WaitGroup
		taken   atomic.Int64
		telling sync.Mutex
		done    int
		lowest  = n
		failure error
	)
	for range min(n, cmp.Or(max(int(w), 0), runtime.GOMAXPROCS(0))) {
		workers.Go(func() {
			for i := int(taken.Add(1)) - 1; i < n && ctx.Err() == nil; i = int(taken.Add(1)) - 1 {
				err := job(i)
				telling.Lock()
				if err != nil && i < lowest {
					lowest, failure = i, err
					taken.Store(int64(n))
				} else if err == nil && progress != nil {
					done++
					progress(done)
				}
				telling.Unlock()
			}
		})
	}
	workers.Wait()
	return cmp.Or(failure, ctx.Err())
}
