package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// untilReaderLeaves returns a context that also ends when out is a pipe that nobody
// reads any more. A command that has nothing to write would not otherwise find that out.
func untilReaderLeaves(ctx context.Context, out io.Writer) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(ctx)
	file, ok := out.(*os.File)
	if !ok {
		return ctx, cancel
	}
	raw, err := file.SyscallConn()
	if err != nil {
		return ctx, cancel
	}
	go func() {
		const lookAgainMillis = 100
		for open := true; open && ctx.Err() == nil; {
			open = raw.Control(func(fd uintptr) {
				// With no events asked for, poll reports only errors and hang-ups.
				if n, err := unix.Poll([]unix.PollFd{{Fd: int32(fd)}}, lookAgainMillis); n > 0 && err == nil {
					cancel()
				}
			}) == nil
		}
	}()
	return ctx, cancel
}

// createOutput opens the file of a -w flag.
func createOutput(ctx context.Context, path string, force bool) (*os.File, error) {
	mode := os.O_WRONLY | os.O_CREATE | os.O_EXCL
	if info, err := os.Stat(path); err == nil && info.Mode().Type() == fs.ModeNamedPipe {
		return openFIFO(ctx, path)
	} else if force || err == nil && !info.Mode().IsRegular() { // such as a device
		mode = os.O_WRONLY | os.O_CREATE | os.O_TRUNC
	}
	file, err := os.OpenFile(path, mode, 0o666)
	if errors.Is(err, fs.ErrExist) {
		err = fmt.Errorf("%q exists; choose another file, or add --force to replace it", path)
	}
	return file, err
}

// openFIFO waits for a reader, or for the context: opening a FIFO outlasts a signal.
func openFIFO(ctx context.Context, path string) (*os.File, error) {
	for {
		file, err := os.OpenFile(path, os.O_WRONLY|unix.O_NONBLOCK, 0)
		if !errors.Is(err, unix.ENXIO) {
			return file, err
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(20 * time.Millisecond):
		}
	}
}
