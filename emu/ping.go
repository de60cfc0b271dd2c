package emu

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"mplslab/emu/internal/campaign"
	"mplslab/emu/internal/lspping"
	"mplslab/emu/result"
)

// PingOptions are the choices of [Network.Ping]. Zero stands for each default.
type PingOptions struct {
	Count    int           // 5
	Interval time.Duration // 200 ms; a request also waits until the one before is answered or has timed out
	Size     int           // pads each request's IP packet to so many bytes, or up to 3 more; at most 1500
	Timeout  time.Duration // a second more than the round trip of the LSP as it was placed
	Standby  bool          // test the standby LSP, and not the one that has the traffic
	// Progress is given the outcome so far after each echo.
	Progress func(*result.Ping)
}

// TraceOptions are the choices of [Network.Trace]. Zero stands for each default.
type TraceOptions struct {
	MaxTTL int // 30
	// These are as in [PingOptions].
	Timeout  time.Duration
	Standby  bool
	Progress func(*result.Ping)
}

// Ping has an LSP's ingress send MPLS echo requests into it (RFC 8029). A request that
// gets no answer is no error: compare Reached with the echoes. If the context or the
// lab ends, the error comes with the echoes so far, if there are any.
func (n *Network) Ping(ctx context.Context, lsp string, opts PingOptions) (*result.Ping, error) {
	const largest = 1500
	switch {
	case opts.Count < 0 || opts.Interval < 0:
		return nil, &InputError{errors.New("a ping's count and interval cannot be negative")}
	case opts.Size < 0 || opts.Size > largest:
		return nil, &InputError{fmt.Errorf("a ping's size is at most %d bytes, and cannot be %d", largest, opts.Size)}
	}
	return n.echo(ctx, opts.Progress, campaign.PingRequest{
		LSP: lsp, Standby: opts.Standby, Count: cmp.Or(opts.Count, 5), Size: opts.Size,
		Interval: cmp.Or(opts.Interval, 200*time.Millisecond), Timeout: opts.Timeout,
	})
}

// Trace is [Network.Ping] with a TTL that grows from 1. It ends at the egress,
// at a router that would not forward, or after three hops that do not answer.
func (n *Network) Trace(ctx context.Context, lsp string, opts TraceOptions) (*result.Ping, error) {
	if opts.MaxTTL < 0 || opts.MaxTTL > 255 {
		return nil, &InputError{fmt.Errorf("a TTL is from 1 to 255, and cannot be %d", opts.MaxTTL)}
	}
	return n.echo(ctx, opts.Progress, campaign.PingRequest{
		LSP: lsp, Trace: true, Standby: opts.Standby, Count: cmp.Or(opts.MaxTTL, 30), Timeout: opts.Timeout,
	})
}

func (n *Network) echo(ctx context.Context, progress func(*result.Ping), q campaign.PingRequest) (whole *result.Ping, err error) {
	if q.Timeout < 0 {
		return nil, &InputError{errors.New("a timeout cannot be negative")}
	}
	var total time.Duration
	err = campaign.Ping.Stream(ctx, n.dial, q, func(p result.Ping) error {
		reply := p.Echoes[0].Reply
		if whole != nil {
			echo := p.Echoes[0]
			p.Echoes, p.Reached, p.RoundTrip = whole.Echoes, whole.Reached, whole.RoundTrip
			p.Echoes = append(p.Echoes, echo)
		}
		if reply != nil && reply.Code == int(lspping.IsEgress) {
			before := cmp.Or(p.RoundTrip, &result.RoundTrip{Min: reply.RoundTrip})
			p.Reached, total = p.Reached+1, total+reply.RoundTrip.Duration()
			p.RoundTrip = &result.RoundTrip{
				Min: min(before.Min, reply.RoundTrip), Mean: result.MillisOf(total / time.Duration(p.Reached)), Max: max(before.Max, reply.RoundTrip),
			}
		}
		if whole = &p; progress != nil {
			progress(whole)
		}
		return nil
	})
	return whole, classify(err)
}
