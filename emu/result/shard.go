package result

import (
	"fmt"
	"slices"
	"time"
)

// Shard is one of Count parts of a run or a study. A nil *Shard is the whole.
//
// The work is a list of kinds, each to be done several times: faults and their
// repeats, or points and their replications. It is dealt out like cards, so that
// shards differ by one piece at most, and no kind is left to a single host.
type Shard struct {
	Index int `json:"index"` // from 1
	Count int `json:"count"`
}

const mostShards = 1_000_000

func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Index, s.Count) }

// Check says what is wrong with a shard, if anything is.
func (s *Shard) Check() error {
	switch {
	case s == nil:
	case s.Count < 1 || s.Count > mostShards:
		return fmt.Errorf("shard %v: the number of shards must be from 1 to %d", s, mostShards)
	case s.Index < 1 || s.Index > s.Count:
		return fmt.Errorf("shard %v: the shards are numbered from 1 to %d", s, s.Count)
	}
	return nil
}

// Turns returns those of a kind's turns that are the shard's. Kinds and turns count from 0, and each kind has as many turns.
func (s *Shard) Turns(kind, turns int) (own []int) {
	first, step := 0, 1
	if s != nil {
		first, step = (s.Index-1-kind*turns%s.Count+s.Count)%s.Count, s.Count
	}
	for turn := first; turn < turns; turn += step {
		own = append(own, turn)
	}
	return own
}

// Merged is what a live run keeps of a shard that it was merged from.
type Merged struct {
	Index   int          `json:"index"`
	Host    Host         `json:"host,omitzero"` // zero if the shard had nothing to do
	Started time.Time    `json:"started"`       // the times of its trials, commands and events run from this
	Setup   Millis       `json:"setup_ms"`
	Resumed []Resumption `json:"resumed,omitempty"`
}

// Wanted is how many valid trials of a fault the run is to have.
func (r *Result) Wanted(t Tally) int {
	if t.Share != nil {
		return *t.Share
	}
	return r.Settings.Repeat
}

// HostOf returns the host that one of the run's trials ran on.
func (r *Result) HostOf(t *Trial) Host {
	if t.Host != nil {
		return *t.Host
	}
	host := r.Host
	for _, again := range r.Resumed {
		if t.Number > again.Trials {
			host = again.Host
		}
	}
	return host
}

// AllHosts returns each host that the run has used, once.
func (r *Result) AllHosts() (hosts []Host) {
	add := func(h Host) {
		if h != (Host{}) && !slices.Contains(hosts, h) {
			hosts = append(hosts, h)
		}
	}
	add(r.Host)
	for i := range r.Trials {
		add(r.HostOf(&r.Trials[i]))
	}
	return hosts
}
