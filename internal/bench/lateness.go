package main

import (
	"errors"
	"io"
	"net/netip"
	"time"

	"mplslab/emu/capture"
)

var (
	errNotUp  = errors.New("the session was not up at its timers when it was cut")
	errNoDown = errors.New("no packet says Down")
)

func readBFD(file io.Reader) (packets []*capture.Packet, err error) {
	r, err := capture.NewReader(file)
	for err == nil {
		var p *capture.Packet
		if p, err = r.Next(); err == nil && p.BFD != nil {
			packets = append(packets, p)
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return packets, err
}

// lateness runs from the last packet that a daemon received, and the detection time that the packets
// negotiate (RFC 5880 section 6.8.4), to its first that says Down. That time must be the wanted one.
func lateness(packets []*capture.Packet, daemon netip.Addr, wanted time.Duration) (time.Duration, error) {
	duration := func(m capture.Millis) time.Duration { return time.Duration(float64(m) * float64(time.Millisecond)) }
	var heard, said, down *capture.Packet
	for i := 0; i < len(packets) && down == nil; i++ {
		switch p := packets[i]; {
		case p.Source != daemon:
			heard = p
		case p.BFD.State == "Up":
			said = p
		default:
			down = p
		}
	}
	if heard == nil || said == nil || heard.BFD.State != "Up" ||
		time.Duration(heard.BFD.Multiplier)*duration(max(heard.BFD.DesiredMinTx, said.BFD.RequiredMinRx)) != wanted {
		return 0, errNotUp
	}
	if down == nil {
		return 0, errNoDown
	}
	return duration(*down.Time-*heard.Time) - wanted, nil
}
