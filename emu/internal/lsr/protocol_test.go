package lsr

import (
	"bytes"
	"encoding/gob"
	"errors"
	"io"
	"net/netip"
	"reflect"
	"slices"
	"testing"

	"golang.org/x/sys/unix"

	"mplslab/controlplane/topology"
	"mplslab/dataplane"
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

func TestLongListsGoAheadInPartsAndInOrder(t *testing.T) {
	want := Command{Census: true}
	for i := range 2*listPart + 1 {
		want.Remove = append(want.Remove, dataplane.Tunnel(i))
		want.Signal = append(want.Signal, rsvp.Tunnel{ID: dataplane.Tunnel(i)})
		want.Probe = append(want.Probe, dataplane.Flow{ID: dataplane.FlowID(i)})
	}
	c := &control{}
	c.decoder = gob.NewDecoder(&c.command)
	if err := NewCommandWriter(&c.in).Write(want); err != nil {
		t.Fatal(err)
	}
	var got Command
	for !got.Census {
		part, err := c.next()
		if part == nil {
			t.Fatalf("no more parts: %v", err)
		}
		if max(len(part.Remove), len(part.Signal), len(part.Probe)) > listPart || len(part.Remove) > 0 && len(got.Signal) > 0 {
			t.Errorf("a part has %d to remove, %d to signal and %d to probe", len(part.Remove), len(part.Signal), len(part.Probe))
		}
		got.Remove, got.Signal = append(got.Remove, part.Remove...), append(got.Signal, part.Signal...)
		got.Probe, got.Census = append(got.Probe, part.Probe...), part.Census
	}
	if !reflect.DeepEqual(got, want) || c.holdsCommand() {
		t.Error("the parts do not add up to the command")
	}
}
