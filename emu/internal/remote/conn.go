// Package remote carries requests to a running lab's controller, and its
// replies, over Unix sockets. A message can have open files with it.
package remote

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"os"
	"runtime"
	"sync"

	"golang.org/x/sys/unix"
)

const (
	lengthLen  = 4
	maxMessage = 1 << 30
	maxFiles   = 3
)

// Conn is a stream of JSON messages, each with its length in front.
type Conn struct {
	*net.UnixConn
	sending sync.Mutex
}

// NewConn takes over a socket.
func NewConn(c *net.UnixConn) *Conn { return &Conn{UnixConn: c} }

// FileConn takes over a socket that is a file, and closes the file.
func FileConn(f *os.File) (*Conn, error) {
	defer f.Close()
	c, err := net.FileConn(f)
	if err != nil {
		return nil, err
	}
	return NewConn(c.(*net.UnixConn)), nil
}

// Pair returns a connection and the file that is its other end.
func Pair() (*Conn, *os.File, error) {
	fds, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, nil, fmt.Errorf("create a control socket: %w", err)
	}
	theirs := os.NewFile(uintptr(fds[1]), "control")
	ours, err := FileConn(os.NewFile(uintptr(fds[0]), "control"))
	if err != nil {
		_ = theirs.Close()
		return nil, nil, fmt.Errorf("create a control socket: %w", err)
	}
	return ours, theirs, nil
}

// Send sends a message, and copies of the files. Several goroutines may call it.
func (c *Conn) Send(message any, files ...*os.File) error {
	text, err := json.Marshal(message)
	if err != nil {
		return err
	}
	var rights []byte
	if len(files) > 0 {
		fds := make([]int, len(files))
		for i, f := range files {
			fds[i] = int(f.Fd())
		}
		rights = unix.UnixRights(fds...)
	}
	c.sending.Lock()
	defer c.sending.Unlock()
	defer runtime.KeepAlive(files)
	if _, _, err := c.WriteMsgUnix(binary.BigEndian.AppendUint32(nil, uint32(len(text))), rights, nil); err != nil {
		return err
	}
	_, err = c.Write(text)
	return err
}

// Receive reads a message. The caller must close the files.
func (c *Conn) Receive(message any) (files []*os.File, err error) {
	defer func() {
		if err != nil {
			CloseAll(files)
			files = nil
		}
	}()
	header, control := make([]byte, lengthLen), make([]byte, unix.CmsgSpace(4*maxFiles))
	n, controlLen, _, _, err := c.ReadMsgUnix(header, control)
	if err != nil {
		return nil, err
	}
	messages, _ := unix.ParseSocketControlMessage(control[:controlLen]) // the kernel wrote them
	for i := range messages {
		fds, _ := unix.ParseUnixRights(&messages[i])
		for _, fd := range fds {
			files = append(files, os.NewFile(uintptr(fd), "received"))
		}
	}
	if _, err := io.ReadFull(c, header[n:]); err != nil {
		return files, err
	}
	length := binary.BigEndian.Uint32(header)
	if length > maxMessage {
		return files, fmt.Errorf("a message claims to have %d bytes", length)
	}
	// Memory is taken as the bytes come, and not on the word of the length.
	text, err := io.ReadAll(io.LimitReader(c, int64(length)))
	if err != nil {
		return files, err
	}
	if len(text) < int(length) {
		return files, io.ErrUnexpectedEOF
	}
	return files, json.Unmarshal(text, message)
}

// CloseAll closes files that were only passed on or read.
func CloseAll(files []*os.File) {
	for _, f := range files {
		_ = f.Close()
	}
}

// isOwner reports whether the process at the other end belongs to this one's user.
func (c *Conn) isOwner() bool {
	var peer *unix.Ucred
	raw, err := c.SyscallConn()
	if err == nil {
		_ = raw.Control(func(fd uintptr) { peer, err = unix.GetsockoptUcred(int(fd), unix.SOL_SOCKET, unix.SO_PEERCRED) })
	}
	return err == nil && peer != nil && int(peer.Uid) == os.Geteuid()
}
