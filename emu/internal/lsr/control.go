package lsr

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"fmt"
	"io"

	"golang.org/x/sys/unix"
)

// control is the router's end of the socket to the controller. It never blocks.
type control struct {
	fd      int
	in, out bytes.Buffer
	command bytes.Reader
	decoder *gob.Decoder
	encoder *gob.Encoder
	chunk   [64 << 10]byte
}

func newControl(fd int) (*control, error) {
	c := &control{fd: fd}
	c.decoder, c.encoder = gob.NewDecoder(&c.command), gob.NewEncoder(&c.out)
	return c, unix.SetNonblock(fd, true)
}

func (c *control) pollFd() unix.PollFd {
	fd := unix.PollFd{Fd: int32(c.fd), Events: unix.POLLIN}
	if c.out.Len() > 0 {
		fd.Events |= unix.POLLOUT
	}
	return fd
}

// fill reads what has come. It returns io.EOF once the controller has gone.
func (c *control) fill() error {
	n, err := rawRead(c.fd, c.chunk[:])
	if n == 0 {
		return io.EOF
	}
	c.in.Write(c.chunk[:max(n, 0)])
	return socketError(err)
}

// holdsCommand reports whether a whole command has been read.
func (c *control) holdsCommand() bool { return c.in.Len() >= lengthLen && c.in.Len() >= c.nextLen() }

func (c *control) nextLen() int { return lengthLen + int(binary.BigEndian.Uint32(c.in.Bytes())) }

// next returns the next whole command, or nil.
func (c *control) next() (*Command, error) {
	if !c.holdsCommand() {
		return nil, nil
	}
	c.command.Reset(c.in.Next(c.nextLen())[lengthLen:])
	var cmd Command
	if err := c.decoder.Decode(&cmd); err != nil {
		return nil, fmt.Errorf("read a command: %w", err)
	}
	return &cmd, nil
}

// await blocks until there is a command.
func (c *control) await() (*Command, error) {
	for {
		if cmd, err := c.next(); cmd != nil || err != nil {
			return cmd, err
		}
		if _, err := unix.Poll([]unix.PollFd{c.pollFd()}, -1); socketError(err) != nil {
			return nil, err
		}
		if err := c.fill(); err != nil {
			return nil, err
		}
	}
}

func (c *control) post(r *Report) error { return c.encoder.Encode(r) }

// flush writes as much of the posted reports as the socket takes.
func (c *control) flush() error {
	if c.out.Len() == 0 {
		return nil
	}
	n, err := rawSend(c.fd, c.out.Bytes())
	c.out.Next(max(n, 0))
	return socketError(err)
}

func socketError(err error) error {
	switch {
	case errors.Is(err, unix.EAGAIN), errors.Is(err, unix.EINTR):
		return nil
	case errors.Is(err, unix.EPIPE), errors.Is(err, unix.ECONNRESET):
		return io.EOF
	}
	return err
}
