package fabric

import (
	"errors"

	"mplslab/controlplane/topology"
	"mplslab/emu/lab"
)

// Prepare does beforehand what would make Break slow: a silent cut needs a
// queue, and an interface that has one is slower to go down. The link may lose
// a frame or two meanwhile.
func (f *Fabric) Prepare(a topology.Arc, kind lab.FaultKind) error {
	prepare := func(a topology.Arc) error { return f.setQueue(a, queueLimit) }
	if kind == lab.Carrier {
		prepare = f.removeQueue
	}
	if err := errors.Join(prepare(a), prepare(a.Reverse())); err != nil {
		return explain("set a link's queue", err)
	}
	return nil
}

// Break injects a fault in the kernel. No router is told.
func (f *Fabric) Break(a topology.Arc, kind lab.FaultKind) error {
	if err := f.set(a, kind, true); err != nil {
		return explain("cut a link", err)
	}
	return nil
}

// Repair undoes Break.
func (f *Fabric) Repair(a topology.Arc, kind lab.FaultKind) error {
	if err := f.set(a, kind, false); err != nil {
		return explain("repair a link", err)
	}
	return nil
}

func (f *Fabric) set(a topology.Arc, kind lab.FaultKind, broken bool) error {
	limit := uint32(queueLimit)
	if broken {
		limit = 0 // a queue with no room drops everything, and carrier stays
	}
	switch kind {
	case lab.Carrier:
		return f.setCarrier(a, !broken)
	case lab.OneWay:
		return f.setQueue(a, limit)
	default:
		return errors.Join(f.setQueue(a, limit), f.setQueue(a.Reverse(), limit))
	}
}

// setCarrier takes one end of a veth down or up, and the other end follows.
func (f *Fabric) setCarrier(a topology.Arc, present bool) error {
	if f.graph.Nodes[f.graph.From(a)].External { // to take its interface down would delete its routes
		a = a.Reverse()
	}
	set := f.sender(a).netlink.LinkSetDown
	if present {
		set = f.sender(a).netlink.LinkSetUp
	}
	if err := set(device(a)); err != nil {
		return err
	}
	// The kernel leaves the other end's notice to a worker of ordinary
	// priority. Since Linux 6.8, asking for the link sends it at once.
	_, err := f.sender(a.Reverse()).netlink.LinkByIndex(Ifindex(a.Reverse()))
	return err
}
