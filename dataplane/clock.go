package dataplane

import (
	"time"

	"golang.org/x/sys/unix"
)

// Now reads CLOCK_MONOTONIC, which every namespace of a host shares, so that
// times from different routers compare. The clock's zero is the Unix epoch.
func Now() time.Time { return time.Unix(0, int64(originReading+time.Since(origin))) }

// Go reads the same clock without a system call, but hides its zero. One pair
// of readings, the tightest of several, finds it to well under a microsecond.
var origin, originReading = findOrigin()

func findOrigin() (at time.Time, reading time.Duration) {
	tightest := time.Duration(1<<63 - 1)
	for range 16 {
		var ts unix.Timespec
		before := time.Now()
		_ = unix.ClockGettime(unix.CLOCK_MONOTONIC, &ts) // fails only for an unknown clock
		if width := time.Since(before); width < tightest {
			tightest, at, reading = width, before.Add(width/2), time.Duration(ts.Nano())
		}
	}
	return at, reading
}

// wallLead returns how far the wall clock is ahead of Now. The two are read
// one after the other, so a pause between them would skew the answer: the
// reading is repeated until it is tight.
func wallLead() time.Duration {
	for attempt := 0; ; attempt++ {
		before := Now()
		wall := time.Now().UnixNano()
		if Now().Sub(before) < 5*time.Microsecond || attempt == 8 {
			return time.Duration(wall - before.UnixNano())
		}
	}
}
