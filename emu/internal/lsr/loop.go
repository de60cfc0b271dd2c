package lsr

import (
	"bytes"
	"time"

	"mplslab/bfd"
	"mplslab/dataplane"
	"mplslab/emu/internal/dtia"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/lspbfd"
	"mplslab/emu/internal/lspping"
	"mplslab/rsvp/wire"
)

func (r *router) run() error {
	if r.carrier != nil {
		if err := r.carrier.list(); err != nil {
			return err
		}
	}
	var ready readiness // the first round has nothing overdue
	for {
		if err := r.round(ready); err != nil {
			return err
		}
		r.garbage.tend(r.roundEnded)
		r.shareCore()
		if r.bulk > 0 && r.signalled && !r.flooded && !r.busy() {
			r.waiter.doze(r.bulk)
		}
		due := r.deadline()
		var err error
		if ready, err = r.waiter.wait(due, due.Equal(r.messageDue), r.control.pollFd()); err != nil {
			return err
		}
		if !due.IsZero() {
			r.owe(event.At(due))
		}
	}
}

// longestTurn is how long a router that has frames to forward keeps its core from others.
const longestTurn = 400 * time.Microsecond

// shareCore yields after a slice of other work, or a whole turn of forwarding.
func (r *router) shareCore() {
	sliced := !r.flooded && (r.busy() || r.users.waiting || r.garbage.running.Load())
	if sliced || r.roundEnded.Sub(r.waiter.woke) > longestTurn {
		r.waiter.yield()
	}
}

// openWaiter has the loop wake for each of the router's sockets.
func (r *router) openWaiter() (err error) {
	if r.waiter, err = newWaiter(r.control.pollFd()); err == nil {
		err = r.waiter.watch(r.socket.Fd(), readyFrames)
	}
	if err == nil && r.users.socket != nil {
		err = r.waiter.watch(r.users.socket.Fd(), readyFrames)
	}
	if err == nil && r.carrier != nil {
		err = r.waiter.watch(r.carrier.fd, readyCarrier)
	}
	return err
}

// round does everything that is due, the most urgent first.
func (r *router) round(ready readiness) error {
	if ready&readyCarrier != 0 {
		if err := r.carrier.read(); err != nil {
			return err
		}
	}
	began := dataplane.Now()
	before := began
	drained, err := r.readFrames()
	if err != nil {
		return err
	}
	if drained {
		r.expireLinks(before)
	} else { // the packet that keeps a session up may still be in the socket
		before = time.Time{}
	}
	if r.monitor != nil {
		r.monitor.Tick(dataplane.Now(), before)
	}
	if r.domain != nil && drained { // a window closes only when all that came in it has been counted
		r.domain.Tick(before)
	}
	if ready&readyControl != 0 || r.control.holdsCommand() {
		if err := r.readCommands(); err != nil {
			return err
		}
	}
	r.flooded = !drained // frames first: a probe may be behind a burst of messages
	r.signalled = !r.flooded && !r.pace.rests(began) && r.signal()
	r.drainSpeaker()
	r.sendKeepalives()
	if err := r.readUsers(); err != nil {
		return err
	}
	if err := r.inquire(); err != nil {
		return err
	}

	due := r.plane.Due(dataplane.Now())
	r.totals.Sent.count(due)
	refused, overflowed, err := r.socket.Write(due)
	if err != nil {
		return err
	}
	r.log.Overflows += overflowed
	r.drop(dropLinkDown, uint64(refused))
	late, more := r.settleLateness(), r.behind()
	if !more {
		r.noteBacklog()
	}
	r.pace.ended(turn{began, r.roundEnded, late, r.signalled, more})
	return r.report()
}

// busy reports whether the round has left work that is done in slices.
func (r *router) busy() bool {
	return r.behind() && !r.pace.rests(r.roundEnded) || r.control.holdsCommand() || r.closed != nil
}

// deadline returns when the next round is due, or the zero time.
func (r *router) deadline() time.Time {
	signalling := r.speaker.Deadline()
	switch {
	case r.busy():
		signalling = r.roundEnded
	case r.behind() || !signalling.IsZero() && signalling.Before(r.pace.resume):
		signalling = r.pace.resume
	}
	first := earlier(earlier(r.plane.Deadline(), signalling), r.reportAt)
	if r.pulse > 0 {
		first = earlier(first, r.roundEnded.Add(r.pulse))
	}
	if r.garbage.running.Load() || r.wantCollection {
		first = earlier(first, dataplane.Now().Add(collectSlice))
	}
	for i := range r.links {
		first = earlier(first, r.links[i].deadline())
	}
	if r.monitor != nil {
		first = earlier(first, r.monitor.Deadline())
	}
	if r.domain != nil {
		first = earlier(first, r.domain.Deadline())
	}
	return first
}

func earlier(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}

// readFrames handles one batch, and reports whether that emptied the socket.
//
// What a frame causes to be sent starts its link's delay when that frame
// arrived. The time that this process takes to wake and to work is then hidden
// in the delay, as far as it fits, and not added to it at every hop.
func (r *router) readFrames() (drained bool, err error) {
	frames, more, err := r.socket.Read()
	r.totals.Received.count(frames)
	for _, f := range frames {
		if p := r.peerOn(f.Port); p != nil {
			r.plane.Hold(p.inlet, f)
		} else {
			r.receive(f)
		}
	}
	r.admitFromPeers()
	return !more, err
}

func (r *router) receive(f dataplane.Frame) {
	r.owe(event.At(f.At))
	r.take(f)
}

func (r *router) take(f dataplane.Frame) {
	if r.cfg.Capture && int(f.Port) < len(r.links) {
		r.log.Frames = append(r.log.Frames, Frame{r.links[f.Port].Arc.Reverse(), event.At(f.At), bytes.Clone(f.Data)})
	}
	if d, local := r.plane.Receive(f.At, f); local {
		r.dispatch(f, d)
	}
}

// dispatch hands a control packet to its protocol.
func (r *router) dispatch(f dataplane.Frame, d dataplane.Datagram) {
	if d.Protocol == wire.Protocol {
		r.totals.MessagesReceived.count(d.Payload)
	}
	switch {
	case d.Protocol == wire.Protocol && isHello(d.Payload):
		r.receiveHello(f, d)
	case d.Protocol == wire.Protocol:
		r.noteRSVP(received, f.At, f.Port, d.Payload)
		if m := r.speaker.Accept(f.Port, d.Payload); m != nil {
			r.tasks.push(task{at: f.At, port: f.Port, message: m})
		}
	case d.DstPort == bfd.Port && !d.Dst.IsLoopback():
		r.receiveBFD(f, d)
	case d.DstPort == bfd.Port, d.DstPort == bfd.MultihopPort:
		r.receiveEndToEnd((*lspbfd.Monitor).ReceiveBFD, f.At, d)
	case d.DstPort == dtia.Port && r.domain != nil:
		r.domain.Receive(f.At, f.Port, d)
	case d.DstPort == lspping.Port, d.SrcPort == lspping.Port:
		r.receiveEcho(f, d)
	default:
		r.drop(string(dataplane.DropProtocol), 1)
	}
}

// readCommands obeys for a slice of time, and leaves the rest to later rounds.
func (r *router) readCommands() error {
	if !r.control.holdsCommand() {
		if err := r.control.fill(); err != nil {
			return err
		}
	}
	for start := dataplane.Now(); dataplane.Now().Sub(start) < workSlice; {
		c, err := r.control.next()
		if c == nil {
			return err
		}
		r.obey(c)
	}
	return nil
}
