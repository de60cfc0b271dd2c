package campaign

import (
	"context"
	"sync"
	"time"

	"mplslab/emu/internal/lsr"
)

// This file puts an operator's questions to routers. They do not wait for the
// daemon's turn, so a lab can be watched while a fault is being measured.

// inquiryLimit is how long a router may take over one answer.
const inquiryLimit = time.Second

// desk is where a router's answers arrive.
type desk struct {
	// asking is held from an inquiry to its finding, and through all the parts of a dump.
	asking sync.Mutex

	// These are under the network's lock.
	serial  uint32
	finding chan *lsr.Finding             // for the inquiry with that serial
	echoes  map[uint32]chan lsr.EchoReply // by handle
}

// deliver drops what nobody waits for.
func (k *desk) deliver(report *lsr.Report) {
	if f := report.Finding; f != nil && f.Serial == k.serial && k.finding != nil {
		k.finding <- f
		k.finding = nil
	}
	for _, reply := range report.Echoes {
		select {
		case k.echoes[reply.Handle] <- reply:
		default:
		}
	}
}

// inquire returns nil if the router is absent, or does not answer. The caller holds r.asking.
func (n *network) inquire(ctx context.Context, r *router, q lsr.Inquiry) *lsr.Finding {
	answer := make(chan *lsr.Finding, 1)
	n.mu.Lock()
	r.serial++
	q.Serial, r.finding = r.serial, answer
	absent := r.absent() || n.isExternal(r.node)
	n.mu.Unlock()
	if absent || ctx.Err() != nil {
		return nil
	}
	n.send(r, lsr.Command{Inquiry: &q})
	select {
	case f := <-answer:
		return f
	case <-ctx.Done():
	case <-time.After(inquiryLimit):
	}
	return nil
}

// dump returns nil unless the router gave every part.
func (n *network) dump(ctx context.Context, r *router, topics lsr.Topics) *lsr.Dump {
	r.asking.Lock()
	defer r.asking.Unlock()
	var whole lsr.Dump
	for q := (lsr.Inquiry{Dump: topics}); ; q = (lsr.Inquiry{More: true}) {
		f := n.inquire(ctx, r, q)
		if f == nil {
			return nil
		}
		if whole.Add(&f.Dump); !f.More {
			return &whole
		}
	}
}
