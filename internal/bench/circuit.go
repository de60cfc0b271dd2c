package main

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"time"
	"unsafe"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"golang.org/x/sys/unix"
)

const (
	frameLen    = 64
	ethernetLen = 14
	frameTTL    = 64
	floodBatch  = 64
)

// circuit is a generator and a sink on either side of a forwarder. The sink is a filter in the kernel,
// which counts the frames that have the swapped label and TTL, so no reader competes for the cores.
type circuit struct {
	name            string
	generator, sink int
	in, out         []byte // a frame before and after the swap
}

// end is a router's end of a link, and the frame that is to pass it.
type end struct {
	router process
	link   int
	frame  []byte
}

func newCircuit(name string, from, to end) (*circuit, error) {
	c := &circuit{name: name, in: from.frame, out: to.frame}
	var err error
	if c.generator, err = from.socket(0); err != nil {
		return nil, err
	}
	if c.sink, err = to.socket(unix.ETH_P_MPLS_UC); err != nil {
		return nil, err
	}
	filter := []unix.SockFilter{
		{Code: unix.BPF_LD | unix.BPF_W | unix.BPF_ABS, K: ethernetLen},
		{Code: unix.BPF_JMP | unix.BPF_JEQ, K: binary.BigEndian.Uint32(c.out[ethernetLen:]), Jf: 1},
		{Code: unix.BPF_RET, K: 2 * frameLen},
		{Code: unix.BPF_RET},
	}
	return c, errors.Join(
		unix.SetsockoptSockFprog(c.sink, unix.SOL_SOCKET, unix.SO_ATTACH_FILTER, &unix.SockFprog{Len: uint16(len(filter)), Filter: &filter[0]}),
		unix.SetsockoptInt(c.generator, unix.SOL_PACKET, unix.PACKET_QDISC_BYPASS, 1),
		// Frames that wait for the forwarder may be charged to their sender, which must not be held up by that.
		unix.SetsockoptInt(c.generator, unix.SOL_SOCKET, unix.SO_SNDBUFFORCE, 64<<20))
}

// labelledFrame holds a UDP datagram that is nothing to a router: no probe, and no protocol of its own.
func labelledFrame(label uint32, ttl uint8) []byte {
	const headers = ethernetLen + 4 + 20 + 8
	ip := &layers.IPv4{Version: 4, TTL: frameTTL, Protocol: layers.IPProtocolUDP, SrcIP: net.IP{192, 0, 2, 1}, DstIP: net.IP{198, 51, 100, 1}}
	udp := &layers.UDP{SrcPort: 40000, DstPort: 40001}
	_ = udp.SetNetworkLayerForChecksum(ip) // it is IPv4
	b := gopacket.NewSerializeBuffer()
	_ = gopacket.SerializeLayers(b, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}, // the layers are constant
		&layers.Ethernet{SrcMAC: net.HardwareAddr{2, 0, 0, 0, 0, 1}, DstMAC: net.HardwareAddr{2, 0, 0, 0, 0, 2}, EthernetType: layers.EthernetTypeMPLSUnicast},
		&layers.MPLS{Label: label, StackBottom: true, TTL: ttl}, ip, udp, gopacket.Payload(bytes.Repeat([]byte{0xa5}, frameLen-headers)))
	return b.Bytes()
}

func (e end) socket(protocol uint16) (fd int, err error) {
	err = e.router.inNetwork(func() error {
		port, err := net.InterfaceByName(device(e.link))
		if err != nil {
			return err
		}
		if fd, err = unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0); err != nil {
			return err
		}
		return unix.Bind(fd, &unix.SockaddrLinklayer{Protocol: binary.NativeEndian.Uint16(binary.BigEndian.AppendUint16(nil, protocol)), Ifindex: port.Index})
	})
	return fd, err
}

type flood struct {
	sent, delivered int
	took            time.Duration
}

// flood sends as fast as one thread can. What the forwarder still holds at the end is not counted.
func (c *circuit) flood(ctx context.Context, d time.Duration) (f flood, err error) {
	var batch [floodBatch]struct {
		unix.Msghdr
		_ uint32 // the rest of the kernel's struct mmsghdr
	}
	vector := unix.Iovec{Base: &c.in[0], Len: frameLen}
	for i := range batch {
		batch[i].Iov, batch[i].Iovlen = &vector, 1
	}
	if _, err := c.counted(); err != nil {
		return f, err
	}
	for began := time.Now(); f.took < d; f.took = time.Since(began) {
		n, _, errno := unix.Syscall6(unix.SYS_SENDMMSG, uintptr(c.generator), uintptr(unsafe.Pointer(&batch)), floodBatch, 0, 0, 0)
		if errno == 0 {
			f.sent += int(n)
		} else if errno != unix.EAGAIN && errno != unix.ENOBUFS && errno != unix.EINTR {
			return f, fmt.Errorf("send frames: %w", errno)
		}
	}
	if f.delivered, err = c.counted(); err != nil {
		return f, err
	}
	if err := pause(ctx, 100*time.Millisecond); err != nil { // for the forwarder to empty
		return f, err
	}
	return f, c.inspect()
}

// counted returns how many frames have passed the filter since the last call, whether or not the socket had room.
func (c *circuit) counted() (int, error) {
	stats, err := unix.GetsockoptTpacketStats(c.sink, unix.SOL_PACKET, unix.PACKET_STATISTICS)
	if err != nil {
		return 0, err
	}
	return int(stats.Packets), nil
}

// inspect compares, byte for byte, the frames that the sink had room for.
func (c *circuit) inspect() error {
	const addresses = 12
	frame := make([]byte, 2*frameLen)
	for seen := 0; ; seen++ {
		n, err := unix.Read(c.sink, frame)
		switch {
		case errors.Is(err, unix.EAGAIN) && seen == 0:
			return errors.New("no frame came out with the swapped label")
		case errors.Is(err, unix.EAGAIN):
			return nil
		case err != nil:
			return err
		case !bytes.Equal(frame[addresses:n], c.out[addresses:]):
			return fmt.Errorf("a frame came out as %x, and not %x", frame[addresses:n], c.out[addresses:])
		}
	}
}
