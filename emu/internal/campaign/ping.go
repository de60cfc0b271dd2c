package campaign

import (
	"cmp"
	"context"
	"slices"
	"sync/atomic"
	"time"

	"mplslab/emu/internal/inspect"
	"mplslab/emu/internal/lspping"
	"mplslab/emu/internal/lsr"
	"mplslab/emu/internal/remote"
	"mplslab/emu/result"
	"mplslab/internal/hint"
)

// Ping has an ingress send echo requests (RFC 8029), one at a time. Each reply to it has one echo.
const Ping remote.Method[PingRequest, result.Ping] = "ping"

// PingRequest is a ping or, with Trace, a traceroute of at most Count hops.
type PingRequest struct {
	LSP               string
	Trace, Standby    bool
	Count, Size       int
	Interval, Timeout time.Duration // a timeout of zero is a second more than the LSP's round trip
}

// silentHops in a row end a traceroute.
const silentHops = 3

var lastHandle atomic.Uint32

// pinger is one ping or traceroute.
type pinger struct {
	*daemon
	ingress *router
	timeout time.Duration
	replies chan lsr.EchoReply
}

func (d *daemon) ping(ctx context.Context, q PingRequest, x remote.Exchange[result.Ping]) error {
	if d.domains != nil {
		return remote.Refusef("ping and trace follow an LSP, and an inter-domain lab has none; for its paths use: mplslab show NAME routes")
	}
	lsp, err := hint.Find("LSP", q.LSP, d.status.Load().LSPs)
	if err != nil {
		return remote.Refusef("%w", err)
	}
	request, placed, g := &d.lab.LSPs[lsp], d.placements[lsp], &d.lab.Graph
	if q.Standby && placed.state == result.Up && placed.Standby == nil && placed.Ranked == nil {
		return remote.Refusef("LSP %q has no standby; its scheme is %s", q.LSP, placed.Scheme)
	}
	p := pinger{
		daemon: d, ingress: d.routers[request.From], replies: make(chan lsr.EchoReply, 16),
		timeout: cmp.Or(q.Timeout, time.Second+2*max(d.transit(placed.Working), d.transit(placed.Standby), d.transit(slices.Concat(placed.walks()...)))),
	}
	e := lsr.Echo{Tunnel: lsr.TunnelOf(lsp), Standby: q.Standby, Handle: lastHandle.Add(1), Size: q.Size}
	defer p.listenFor(e.Handle)()
	out := result.Ping{Format: result.Format, LSP: q.LSP, From: g.Nodes[request.From].Name, To: g.Nodes[request.To].Name, Standby: q.Standby}
	for silent := 0; ; {
		next := time.After(q.Interval)
		if e.Sequence++; q.Trace {
			e.TTL++
		}
		echo, sent, reply := p.exchange(ctx, e)
		if out.Echoes = []result.Echo{echo}; sent != nil && out.First == nil {
			out.First = inspect.Downstream(d.lab, sent.First)
		}
		if err := x.Send(out); err != nil || int(e.Sequence) >= q.Count {
			return err
		}
		if q.Trace {
			if silent++; reply != nil {
				silent = 0
			}
			if sent == nil || silent == silentHops || reply != nil && !reply.Code.Forwards() {
				return nil
			}
			e.Trace = new(sent.Trace.After(reply))
		}
		select {
		case <-next:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (p *pinger) listenFor(handle uint32) (stop func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.ingress.echoes == nil {
		p.ingress.echoes = map[uint32]chan lsr.EchoReply{}
	}
	p.ingress.echoes[handle] = p.replies
	return func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		delete(p.ingress.echoes, handle)
	}
}

// exchange sends one request, and waits for the reply with its sequence number (section 4.6).
func (p *pinger) exchange(ctx context.Context, e lsr.Echo) (result.Echo, *lsr.EchoSent, *lspping.Message) {
	out := result.Echo{Sequence: int(e.Sequence), TTL: int(e.TTL), Outcome: result.IngressSilent}
	p.ingress.asking.Lock()
	f := p.inquire(ctx, p.ingress, lsr.Inquiry{Echo: &e})
	p.ingress.asking.Unlock()
	if f == nil {
		return out, nil, nil
	}
	if out.Outcome = result.NoLabels; f.Sent == nil {
		return out, nil, nil
	}
	out.Outcome, out.Size = result.TimedOut, f.Sent.Size
	// The ingress holds a reply back for a moment, so the round trip itself decides what is in time.
	for late := time.After(p.timeout + eventsSettle); ; {
		select {
		case reply := <-p.replies:
			if reply.Sequence != e.Sequence || reply.RoundTrip > p.timeout {
				continue
			}
			out.Outcome, out.Reply = result.Answered, inspect.Reply(p.lab, &reply)
			return out, f.Sent, &reply.Message
		case <-late:
		case <-ctx.Done():
		}
		return out, f.Sent, nil
	}
}
