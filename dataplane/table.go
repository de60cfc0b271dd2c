package dataplane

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
}

// Table is a router's forwarding state: the incoming label map and the
// tunnels that start here (RFC 3031 sections 3.11 and 3.12).
type Table struct {
	labels  map[Label]*Entry
	tunnels map[Tunnel]*Entry
	failed  []bool
}

// NewTable returns an empty table for a router with the given number of ports.
func NewTable(ports int) *Table {
	return &Table{labels: map[Label]*Entry{}, tunnels: map[Tunnel]*Entry{}, failed: make([]bool, ports)}
}

// SetLabel installs or replaces the entry of an incoming label.
func (t *Table) SetLabel(l Label, e Entry) { t.labels[l] = &e }

// DeleteLabel removes the entry of an incoming label.
func (t *Table) DeleteLabel(l Label) { delete(t.labels, l) }

// HasLabel reports whether an incoming label is in use.
func (t *Table) HasLabel(l Label) bool { return t.labels[l] != nil }

// SetTunnel installs or replaces the entry of a tunnel.
func (t *Table) SetTunnel(id Tunnel, e Entry) { t.tunnels[id] = &e }

// DeleteTunnel removes the entry of a tunnel.
func (t *Table) DeleteTunnel(id Tunnel) { delete(t.tunnels, id) }

// SetFailed marks a port, which moves every entry that leaves by it and has a
// backup in one step, however many there are.
func (t *Table) SetFailed(p Port, failed bool) { t.failed[p] = failed }

// Len counts the label and tunnel entries.
func (t *Table) Len() int { return len(t.labels) + len(t.tunnels) }

func (t *Table) nextHop(e *Entry) *NextHop {
	if e.Backup != nil && (e.OnBackup || t.failed[e.Primary.Port]) {
		return e.Backup
	}
	return &e.Primary
}
