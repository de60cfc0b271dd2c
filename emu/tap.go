package emu

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"time"
	"unsafe"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"
	"golang.org/x/sys/unix"

	"mplslab/emu/internal/campaign"
	"mplslab/emu/internal/remote"
)

// Capture is the frames of one link, in both directions, as they arrive at its
// ends. The kernel keeps a few megabytes of them, and counts those that do not
// fit: a slow reader never holds the lab up.
type Capture struct {
	call   *remote.Call[struct{}]
	socket *os.File
}

// Captured counts a capture's frames.
type Captured struct {
	Frames  int `json:"frames"`
	Dropped int `json:"dropped"` // because the reader was slow
}

// Capture starts to capture a link, which is given by its two ends, by its name,
// or by the host on it. It goes on until the context or the lab ends. The caller must close it.
func (n *Network) Capture(ctx context.Context, link ...string) (*Capture, error) {
	call, err := campaign.Tap.Open(ctx, n.dial, link)
	if err != nil {
		return nil, classify(err)
	}
	_, files, err := call.Next()
	if err != nil || len(files) != 1 {
		call.Close()
		return nil, classify(cmp.Or[error](err, unix.EMFILE))
	}
	c := &Capture{call, files[0]}
	go func() {
		_, _, _ = call.Next() // there is no other reply
		c.Stop()
	}()
	return c, nil
}

// Stop takes no more frames. Those that have come can still be saved.
func (c *Capture) Stop() {
	// These fail only once it is closed.
	_ = c.control(func(fd int) error {
		refuse := unix.SockFilter{Code: unix.BPF_RET | unix.BPF_K}
		return unix.SetsockoptSockFprog(fd, unix.SOL_SOCKET, unix.SO_ATTACH_FILTER, &unix.SockFprog{Len: 1, Filter: &refuse})
	})
	_ = c.socket.SetReadDeadline(time.Now())
}

// Close ends the capture, and discards the frames that have not been saved.
func (c *Capture) Close() error {
	c.call.Close()
	return c.socket.Close()
}

func (c *Capture) control(f func(fd int) error) (err error) {
	raw, closed := c.socket.SyscallConn()
	if closed == nil {
		closed = raw.Control(func(fd uintptr) { err = f(int(fd)) })
	}
	return cmp.Or(closed, err)
}

const snapLength = 65535

// Save writes a pcap file, with one write for each frame, until the capture has
// stopped or it has written count frames. A count of 0 is no limit.
func (c *Capture) Save(to io.Writer, count int) (done Captured, err error) {
	buffer := bufio.NewWriterSize(to, 2*snapLength)
	file := pcapgo.NewWriterNanos(buffer)
	err = cmp.Or(file.WriteFileHeader(snapLength, layers.LinkTypeEthernet), buffer.Flush())
	for frame := make([]byte, snapLength); err == nil && (count <= 0 || done.Frames < count); {
		var info gopacket.CaptureInfo
		if info, err = c.read(frame); errors.Is(err, os.ErrDeadlineExceeded) {
			err = nil
			break
		}
		if err == nil {
			err = cmp.Or(file.WritePacket(info, frame[:info.CaptureLength]), buffer.Flush())
		}
		if err == nil {
			done.Frames++
		}
	}
	return done, cmp.Or(err, c.control(func(fd int) error {
		stats, err := unix.GetsockoptTpacketStats(fd, unix.SOL_PACKET, unix.PACKET_STATISTICS)
		if err == nil {
			done.Dropped = int(stats.Drops)
		}
		return err
	}))
}

// read waits for a frame. Once the capture has stopped and is empty, it returns [os.ErrDeadlineExceeded].
func (c *Capture) read(frame []byte) (info gopacket.CaptureInfo, err error) {
	receive := func(fd uintptr) bool {
		info, err = receiveFrame(int(fd), frame)
		return !errors.Is(err, unix.EAGAIN)
	}
	raw, stopped := c.socket.SyscallConn()
	if stopped != nil {
		return info, stopped
	}
	if stopped = raw.Read(receive); stopped == nil {
		return info, err
	}
	if closed := raw.Control(func(fd uintptr) { receive(fd) }); closed != nil || errors.Is(err, unix.EAGAIN) {
		return info, stopped
	}
	return info, err
}

func receiveFrame(fd int, frame []byte) (info gopacket.CaptureInfo, err error) {
	const stampLen = int(unsafe.Sizeof(unix.Timespec{}))
	control := make([]byte, unix.CmsgSpace(stampLen))
	for {
		n, controlLen, _, _, err := unix.Recvmsg(fd, frame, control, unix.MSG_TRUNC)
		if errors.Is(err, unix.ENETDOWN) || errors.Is(err, unix.EINTR) { // the socket outlasts a carrier fault
			continue
		} else if err != nil {
			return info, err
		}
		info = gopacket.CaptureInfo{Timestamp: time.Now(), Length: n, CaptureLength: min(n, len(frame))}
		if controlLen >= unix.CmsgLen(stampLen) {
			info.Timestamp = time.Unix((*unix.Timespec)(unsafe.Pointer(&control[unix.CmsgLen(0)])).Unix())
		}
		return info, nil
	}
}
