// Package parallel shares numbered jobs among the cores.
package parallel

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// Each does the jobs 0 to n-1, and starts no more once the context has ended. If
// progress is not nil, it is told how many are done, one call at a time.
func Each(ctx context.Context, n int, job func(i int), progress func(done int)) error {
	var (
		workers sync.WaitGroup
		taken   atomic.Int64
		telling sync.Mutex
		done    int
	)
	for range min(n, runtime.GOMAXPROCS(0)) {
		workers.Go(func() {
			for i := int(taken.Add(1)) - 1; i < n && ctx.Err() == nil; i = int(taken.Add(1)) - 1 {
				job(i)
				telling.Lock()
				if done++; progress != nil {
					progress(done)
				}
				telling.Unlock()
			}
		})
	}
	workers.Wait()
	return ctx.Err()
}
