package campaign

import (
	"cmp"
	"time"

	"mplslab/emu/internal/disk"
	"mplslab/emu/result"
)

// Earlier is what a job's lab had done when its run was stopped.
type Earlier struct {
	Valid  []int // by fault
	Trials int
	Drops  map[string]uint64
	// Elapsed is the time from the start of the run to its resumption.
	Elapsed time.Duration
	// Resumed is for the journal, and only the first job has it.
	Resumed *result.Origin
}

func (e Earlier) valid(fault int) int {
	if fault < len(e.Valid) {
		return e.Valid[fault]
	}
	return 0
}

// keep reports an update once it is in the journal, or has failed to get there.
func (c *campaign) keep(u Update) error {
	defer c.update(u)
	return c.recorder.Keep(disk.Entry{
		Resumed: u.Resumed, Host: u.Host, Setup: u.Setup, Latencies: u.Latencies, Blocks: u.Blocks, Reservations: u.Reservations,
		Trial: u.Trial, Fault: u.Fault, Ran: u.Ran, Holdings: u.Holdings, Drops: u.Drops,
	})
}

// Replay returns the update that a journal's entry was made from.
func Replay(e disk.Entry) Update {
	return Update{
		Resumed: e.Resumed, Host: e.Host, Setup: e.Setup, Latencies: e.Latencies, Blocks: e.Blocks, Reservations: e.Reservations,
		Trial: e.Trial, Fault: e.Fault, Ran: e.Ran, Holdings: e.Holdings, Drops: e.Drops,
	}
}

// begin takes over the run's directory, and reports that the lab is up.
func (c *campaign) begin(ready Update) error {
	if err := c.recorder.Begin(c.job.Opening); err != nil {
		return err
	}
	if ready.Host = c.host; c.job.Earlier.Resumed != nil {
		ready.Resumed = &result.Resumption{Origin: *c.job.Earlier.Resumed, Host: *ready.Host, Trials: c.trials}
	}
	return cmp.Or(c.keep(ready), c.recorder.Reserve())
}
