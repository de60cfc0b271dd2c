package lsr

import (
	"math/rand/v2"
	"time"

	"mplslab/dataplane"
	"mplslab/emu/internal/lspbfd"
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

// track gives each LSP of the tunnels a session.
func (r *router) track(tunnels []dataplane.Tunnel) {
	for _, id := range tunnels {
		if r.monitor != nil && !r.isBypass(uint16(id)) && !r.crosses(id) {
			r.monitor.Track(dataplane.Now(), id, r.speaker.LSPs(id))
		}
	}
}

// receiveEndToEnd handles an LSP's BFD packet or an LSP ping.
func (r *router) receiveEndToEnd(receive func(*lspbfd.Monitor, time.Time, dataplane.Datagram) error, at time.Time, d dataplane.Datagram) {
	if r.monitor == nil {
		r.drop(dropUnchosen, 1)
		return
	}
	r.discard(receive(r.monitor, at, d))
}
