package lsr

import (
	"bytes"
	"errors"
	"io"
	"net/netip"
	"slices"
	"testing"

	"golang.org/x/sys/unix"

	"mplslab/controlplane/topology"
	"mplslab/rsvp"
)

func TestEveryArcHasItsOwnAddress(t *testing.T) {
	links, routers := netip.MustParsePrefix("198.18.0.0/16"), netip.MustParsePrefix("198.19.0.0/16")
	for a := range topology.Arc(2 * 16384) {
		addr := Source(a)
		subnet := netip.PrefixFrom(addr, 30).Masked()
		if back, ok := ArcFrom(addr); !ok || back != a || !links.Contains(addr) || !subnet.Contains(Source(a.Reverse())) {
			t.Fatalf("arc %d has %v, which reads back as %d, %v", a, addr, back, ok)
		}
		id := RouterID(topology.NodeID(a))
		for _, other := range []netip.Addr{id, subnet.Addr(), subnet.Addr().Next().Next().Next(), {}} {
			if _, ok := ArcFrom(other); ok || !routers.Contains(id) {
				t.Fatalf("%v passes for an interface", other)
			}
		}
	}
}

func TestCommandsSurviveBeingSplitAnywhere(t *testing.T) {
	fds, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer unix.Close(fds[0])
	c, err := newControl(fds[0])
	if err != nil {
		t.Fatal(err)
	}
	var stream bytes.Buffer
	w, want := NewCommandWriter(&stream), []string{"one", "two", "three"}
	for _, name := range want {
		if err := w.Write(Command{Signal: []rsvp.Tunnel{{Name: name}}}); err != nil {
			t.Fatal(err)
		}
	}
	var got []string
	for b := range slices.Chunk(stream.Bytes(), 1) {
		_, err := unix.Write(fds[1], b)
		cmd, errNext := (*Command)(nil), c.fill()
		if errNext == nil {
			cmd, errNext = c.next()
		}
		if err = errors.Join(err, errNext); err != nil {
			t.Fatal(err)
		}
		if cmd != nil {
			got = append(got, cmd.Signal[0].Name)
		}
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
	if err := errors.Join(unix.Close(fds[1]), c.fill()); !errors.Is(err, io.EOF) {
		t.Errorf("after the controller has gone: %v", err)
	}
}
