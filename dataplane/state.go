package dataplane

import "iter"

// EntryState is an entry of the table as it stands.
type EntryState struct {
	Entry
	// UsesBackup is whether packets go by Backup, for either of the reasons that there can be.
	UsesBackup bool
	// Packets counts those that have been looked up by the entry's label, or sent into its tunnel.
	Packets uint64
}

// Active returns where the entry's packets go.
func (e EntryState) Active() NextHop {
	if e.UsesBackup {
		return *e.Backup
	}
	return e.Primary
}

func (e *installed) count() {
	if e != nil {
		e.packets++
	}
}

func (t *Table) state(e *installed) (EntryState, bool) {
	if e == nil {
		return EntryState{}, false
	}
	return EntryState{e.Entry, !e.Local && !e.Duplicate && t.nextHop(e) != &e.Primary, e.packets}, true
}

// Label returns the entry of an incoming label.
func (t *Table) Label(l Label) (EntryState, bool) { return t.state(t.labels[l]) }

// Tunnel returns the entry of a tunnel.
func (t *Table) Tunnel(id Tunnel) (EntryState, bool) { return t.state(t.tunnels[id]) }

// Labels lists the incoming labels. The table may change between one and the next.
func (t *Table) Labels() iter.Seq2[Label, EntryState] { return states(t, t.labels) }

// Tunnels lists the tunnels, in the same way.
func (t *Table) Tunnels() iter.Seq2[Tunnel, EntryState] { return states(t, t.tunnels) }

func states[K comparable](t *Table, entries map[K]*installed) iter.Seq2[K, EntryState] {
	return func(yield func(K, EntryState) bool) {
		for key, e := range entries {
			if state, _ := t.state(e); !yield(key, state) {
				return
			}
		}
	}
}

// QueueState is one of a link's queues as it stands.
type QueueState struct {
	Discards
	Waiting int // bytes
}

// Queues lists those that hold a frame, or have lost one. Keepalives count with the other control packets.
func (p *Plane) Queues() (all []QueueState) {
	for port := range p.lines {
		t := p.lines[port].sender
		for s := service(0); t != nil && s <= serviceControl; s++ {
			q := &t.queues[s]
			state := QueueState{Discards{Port(port), s == serviceControl, TrafficClass(s % TrafficClasses), q.congestion, q.chance}, q.backlog}
			if k := &t.queues[serviceKeepalive]; state.Control {
				state.Congestion, state.Chance, state.Waiting = q.congestion+k.congestion, q.chance+k.chance, q.backlog+k.backlog
			}
			if state.Waiting > 0 || state.Congestion+state.Chance > 0 {
				all = append(all, state)
			}
		}
	}
	return all
}
