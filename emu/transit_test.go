package emu_test

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"golang.org/x/sys/unix"

	"mplslab/emu"
	"mplslab/emu/result"
	"mplslab/rsvp/wire"
)

// transit is the least that an external node with two links can do to carry
// LSPs. It has no state, no BFD and no RFC 2961, and hands labels on as they are.
func transit(ctx context.Context, _ []string) error {
	var sockets [2]int
	for i := range sockets {
		device, err := net.InterfaceByName(fmt.Sprint("eth", i))
		if err == nil {
			sockets[i], err = unix.Socket(unix.AF_PACKET, unix.SOCK_RAW, 0)
		}
		if err == nil {
			all := binary.NativeEndian.Uint16(binary.BigEndian.AppendUint16(nil, unix.ETH_P_ALL))
			err = errors.Join(unix.SetsockoptInt(sockets[i], unix.SOL_PACKET, unix.PACKET_IGNORE_OUTGOING, 1),
				unix.Bind(sockets[i], &unix.SockaddrLinklayer{Protocol: all, Ifindex: device.Index}))
		}
		if err != nil {
			return err
		}
	}
	for in := range sockets {
		go func() {
			out := 1 - in
			address := net.ParseIP(os.Getenv(fmt.Sprintf("MPLSLAB_ETH%d_ADDRESS", out))).To4()
			for frame := make([]byte, 10000); ctx.Err() == nil; {
				if n, err := unix.Read(sockets[in], frame); err == nil {
					_, _ = unix.Write(sockets[out], passOn(frame[:n], address)) // a cut link refuses it
				}
			}
		}()
	}
	fmt.Println("ready")
	<-ctx.Done()
	return nil
}

// passOn returns the frame to send from an address, or nil.
func passOn(frame []byte, from net.IP) []byte {
	copy(frame, layers.EthernetBroadcast)
	packet := gopacket.NewPacket(frame, layers.LayerTypeEthernet, gopacket.Default)
	ip, _ := packet.Layer(layers.LayerTypeIPv4).(*layers.IPv4)
	switch {
	case ip == nil: // the kernel answers ARP
		return nil
	case ip.Protocol != wire.Protocol:
		return frame
	}
	m, err := wire.Parse(ip.Payload)
	if err != nil {
		return nil
	}
	if m.ID = nil; m.Hop.Addr.IsValid() {
		_ = m.Hop.Addr.UnmarshalBinary(from) // four bytes
	}
	if m.Type == wire.Path {
		m.ExplicitRoute = m.ExplicitRoute[1:]
	} else if m.Type != wire.PathTear {
		ip.SrcIP, ip.DstIP = from, slices.Clone(from)
		ip.DstIP[3] ^= 3 // the other address of the /30
	}
	b := gopacket.NewSerializeBuffer()
	_ = gopacket.SerializeLayers(b, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true},
		packet.LinkLayer().(*layers.Ethernet), ip, gopacket.Payload(m.Append(nil)))
	return b.Bytes()
}

func TestFaultByHandMeasuresAnLSPThroughAnExternalNode(t *testing.T) {
	if testing.Short() {
		t.Skip("builds a real lab")
	}
	ctx, must := t.Context(), (&session{T: t}).must
	l, err := emu.Load("testdata/transit.yaml")
	must(err)
	n, err := emu.Up(ctx, l, emu.UpOptions{})
	must(err)
	defer n.Close()
	cycle := func(link ...string) (result.Trial, result.Repair) {
		trial, err := n.Fail(ctx, emu.Fault{Link: link})
		must(err)
		repair, err := n.Repair(ctx)
		must(err)
		return trial, repair
	}

	trial, _ := cycle("B", "C")
	if notes := strings.Join(trial.Notes, " "); len(trial.LSPs) > 0 ||
		!strings.Contains(notes, `"through" was not up`) || !strings.Contains(notes, `"out" lies on this fault`) {
		t.Errorf("with no router in X: %+v", trial)
	}

	self, _ := os.Executable()
	_, err = n.Start(ctx, emu.Command{In: "X", Args: []string{self, programFlag, "transit"}})
	must(err)
	var repair result.Repair
	(&session{T: t}).await(func() string {
		if trial, repair = cycle("B", "C"); len(trial.LSPs) == 0 {
			return fmt.Sprintf("with a router in X: %+v", trial)
		}
		return ""
	})
	// B's notice has to cross X.
	if m := trial.LSPs[0]; !m.Affected || !m.Recovered || m.Packets.Lost == 0 || strings.Join(m.RecoveryPath, " ") != "A C" {
		t.Errorf("the recovery is %+v", m)
	}
	if len(repair.LSPs) != 1 || repair.LSPs[0].Reversion == nil || strings.Join(repair.LSPs[0].Path, " ") != "A X B C" {
		t.Errorf("the repair is %+v", repair)
	}
}
