package dataplane

import "net/netip"

// Port numbers a router's links from zero.
type Port int

// Tunnel identifies an LSP at its ingress.
type Tunnel uint16

// NextHop says where a packet goes and what replaces its top label: no label
// is a pop, one is a swap, and more are a swap and pushes, outermost first.
type NextHop struct {
	Port   Port
	Labels []Label
}

// Entry is what a router does with the packets of one label or tunnel.
type Entry struct {
	Primary NextHop
	// Backup, if any, carries the packets while OnBackup is set or the
	// primary's port is marked as failed.
	Backup   *NextHop
	OnBackup bool
	// Local pops the label and handles what lies under it at this router.
	Local bool

	// Duplicate has a tunnel send every packet on Primary and on Backup, if
	// there is one, whatever has failed, with a sequence word under the labels.
	// The egress must give labels that have a Selector, and so not a null one.
	Duplicate bool
	// Selector, if not zero, joins the Local labels that have the same: they
	// strip the sequence word, and keep only the first copy of each packet.
	Selector uint32
}

// installed is an entry with the state that outlasts its replacement.
type installed struct {
	Entry
	selector *selector // of a label
	sequence sequencer // of a tunnel
	packets  uint64
}

// Table is a router's forwarding state: the incoming label map and the
// tunnels that start here (RFC 3031 sections 3.11 and 3.12).
type Table struct {
	labels    map[Label]*installed
	tunnels   map[Tunnel]*installed
	rounds    map[Label]*round // of the multipath labels
	served    map[Tunnel]bool  // those that have had an entry, and have not been removed
	selectors map[uint32]*selector
	routes    map[netip.Addr]Port
	back      waysBack
	trails    trails
	failed    []bool
}

// NewTable returns an empty table for a router with the given number of ports.
func NewTable(ports int) *Table {
	return &Table{
		labels: map[Label]*installed{}, tunnels: map[Tunnel]*installed{}, selectors: map[uint32]*selector{},
		served: map[Tunnel]bool{}, routes: map[netip.Addr]Port{}, failed: make([]bool, ports),
	}
}

// SetLabel installs or replaces the entry of an incoming label.
func (t *Table) SetLabel(l Label, e Entry) {
	in := &installed{Entry: e}
	if e.Local && e.Selector != 0 {
		if t.selectors[e.Selector] == nil {
			t.selectors[e.Selector] = &selector{}
		}
		in.selector = t.selectors[e.Selector]
		in.selector.labels++
	}
	if old := t.labels[l]; old != nil {
		in.packets = old.packets
	}
	t.DeleteLabel(l) // only now, or a selector would lose its window
	t.labels[l] = in
}

// DeleteLabel removes the entry of an incoming label.
func (t *Table) DeleteLabel(l Label) {
	if old := t.labels[l]; old != nil && old.selector != nil {
		if old.selector.labels--; old.selector.labels == 0 {
			delete(t.selectors, old.Selector)
		}
	}
	delete(t.labels, l)
	delete(t.rounds, l)
}

// HasLabel reports whether an incoming label is in use.
func (t *Table) HasLabel(l Label) bool { return t.labels[l] != nil || t.rounds[l] != nil }

// SetTunnel installs or replaces the entry of a tunnel.
func (t *Table) SetTunnel(id Tunnel, e Entry) {
	if t.tunnels[id] == nil {
		t.tunnels[id], t.served[id] = &installed{}, true
	}
	t.tunnels[id].Entry = e
}

// DeleteTunnel removes the entry of a tunnel that is down. Its traffic is lost meanwhile.
func (t *Table) DeleteTunnel(id Tunnel) { delete(t.tunnels, id) }

// EndTunnel removes a tunnel for good, so that others may take its traffic.
func (t *Table) EndTunnel(id Tunnel) {
	delete(t.tunnels, id)
	delete(t.served, id)
}

// SetFailed marks a port, which moves every entry that leaves by it and has a
// backup in one step, however many there are.
func (t *Table) SetFailed(p Port, failed bool) { t.failed[p] = failed }

// Len counts the labels, tunnels and routes that have been set.
func (t *Table) Len() int { return len(t.labels) + len(t.rounds) + len(t.tunnels) + len(t.routes) }

func (t *Table) nextHop(e *installed) *NextHop {
	if e.Backup != nil && (e.OnBackup || t.failed[e.Primary.Port]) {
		return e.Backup
	}
	return &e.Primary
}
