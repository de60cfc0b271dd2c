package lsr

import (
	"math/rand/v2"
	"slices"
	"time"

	"mplslab/dataplane"
	"mplslab/emu/internal/lspbfd"
	"mplslab/rsvp"
	"mplslab/rsvp/wire"
)

// causeLSPBFD is how a fault of an LSP, and of no link of this router's, is detected.
const causeLSPBFD = "LSP BFD session went down"

// health is what end-to-end BFD has found.
type health struct {
	session wire.Session
	sender  wire.Sender
	up      bool
}

// newMonitor joins end-to-end BFD to RSVP and the data plane.
func (r *router) newMonitor(table *dataplane.Table, random *rand.Rand) *lspbfd.Monitor {
	return lspbfd.New(lspbfd.Config{
		RouterID: RouterID(r.cfg.Node), Timers: r.cfg.LSPBFD, Random: random, WallLead: time.Since(dataplane.Now()),
		Terminates: r.speaker.Terminates,
		Witness:    r.noteLSPBFD,
		Send:       r.plane.SendLabelled,
		Route: func(now time.Time, d dataplane.Datagram) {
			if port, ok := table.Route(d.Dst); ok {
				r.plane.Send(now, port, d)
			} else {
				r.drop(string(dataplane.DropNoRoute), 1)
			}
		},
		// One cut takes many sessions down together, so RSVP hears of them in its slices.
		Health: func(at time.Time, session wire.Session, sender wire.Sender, up bool) {
			r.tasks.push(task{at: at, health: &health{session, sender, up}})
		},
	})
}

// track gives a session to each LSP of the tunnels that is to have one.
func (r *router) track(tunnels []dataplane.Tunnel) {
	for _, id := range tunnels {
		if r.monitor != nil && !r.isBypass(uint16(id)) && !r.crosses(id) {
			lsps := slices.DeleteFunc(r.speaker.LSPs(id), func(l rsvp.LSP) bool { return !l.Watched && !r.cfg.Detection.LSPBFD })
			r.monitor.Track(dataplane.Now(), id, lsps)
		}
	}
}

// receiveEndToEnd handles an LSP's BFD packet or an LSP ping.
func (r *router) receiveEndToEnd(receive func(*lspbfd.Monitor, time.Time, dataplane.Datagram) error, at time.Time, d dataplane.Datagram) {
	if r.monitor == nil {
		r.drop(dropUnchosen, 1)
		return
	}
	// A walk may cross a router twice, so no one address can be routed back along it. Each leg has its own.
	if addr, port, turns := r.speaker.WayBack(d.Dst); turns {
		d.Dst = addr
		r.plane.Send(at, port, d)
		return
	}
	r.discard(receive(r.monitor, at, d))
}
