package inspect

import (
	"net/netip"
	"testing"

	"mplslab/emu/internal/lsr"
	"mplslab/emu/lab"
	"mplslab/rsvp/wire"
)

func TestForeignTunnelIsNamedByItsSender(t *testing.T) {
	l, err := lab.Parse("x.yaml", "{topology: {links: [{a: X, b: A}]}, external: [X]}")
	if err != nil {
		t.Fatal(err)
	}
	v := names{lab: l, graph: &l.Graph}
	for _, id := range []netip.Addr{netip.IPv4Unspecified(), netip.MustParseAddr("11.179.115.246"), lsr.RouterID(0)} {
		got := v.tunnel(wire.Session{Ingress: id, Egress: lsr.RouterID(1), TunnelID: 9}, wire.Sender{Addr: lsr.RouterID(0)})
		if got.LSP != "tunnel X to A" || got.Bypass {
			t.Errorf("with the extended ID %v, it is %+v", id, got)
		}
	}
}
