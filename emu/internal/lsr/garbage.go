package lsr

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync/atomic"
	"time"
)

// collector decides when the router's garbage is collected, in place of the
// runtime, so that the loop knows of it. A collection runs while the loop
// waits, and the loop then waits only briefly, so that it keeps no one from a core.
type collector struct {
	running   atomic.Bool
	measuring bool
	collected uint64 // the bytes that had been allocated when the last one began
	factor    uint64
	checked   time.Time
	sample    [2]metrics.Sample
}

const (
	// idleGarbage is worth a collection between trials.
	idleGarbage = 2 << 20
	// At any other time it takes busyGarbage, and some times what is live: more, once trials may be running.
	busyGarbage              = 16 << 20
	setUpFactor, trialFactor = 2, 10

	garbageCheck = 50 * time.Millisecond
	collectSlice = 100 * time.Microsecond
)

func newCollector() *collector {
	debug.SetGCPercent(-1)
	return &collector{factor: setUpFactor, sample: [...]metrics.Sample{{Name: "/gc/heap/allocs:bytes"}, {Name: "/gc/heap/live:bytes"}}}
}

func (c *collector) read() (allocated, live uint64) {
	metrics.Read(c.sample[:])
	return c.sample[0].Value.Uint64(), c.sample[1].Value.Uint64()
}

// start begins a collection and returns true, unless one is running.
func (c *collector) start() bool {
	if !c.running.CompareAndSwap(false, true) {
		return false
	}
	c.collected, _ = c.read()
	go func() {
		runtime.GC()
		c.running.Store(false)
	}()
	return true
}

// measure is called until it is done. It returns what is live after a collection that it has begun.
func (c *collector) measure() (live uint64, done bool) {
	if c.measuring = c.measuring || c.start(); !c.measuring || c.running.Load() {
		return 0, false
	}
	c.measuring = false
	_, live = c.read()
	return live, true
}

// untidy reports whether a collection would be worth while, at a moment when nothing is being timed.
func (c *collector) untidy() bool {
	allocated, live := c.read()
	return allocated-c.collected > max(idleGarbage, live/2)
}

// tend is called after each round.
func (c *collector) tend(now time.Time) {
	switch {
	case c.running.Load():
		runtime.Gosched() // a loop that always has work never waits
	case now.Sub(c.checked) > garbageCheck:
		c.checked = now
		if allocated, live := c.read(); allocated-c.collected > max(busyGarbage, c.factor*live) {
			c.start()
		}
	}
}
