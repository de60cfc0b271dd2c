package main

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

func TestIdleStreamEndsWithItsReader(t *testing.T) {
	u := newUser(t, os.Geteuid())
	u.up()
	for _, args := range [][]string{{"capture", "office", "h1"}, {"show", "office", "events", "--follow"}} {
		reader, writer, err := os.Pipe()
		if err != nil {
			t.Fatal(err)
		}
		cmd := u.command(args...)
		cmd.Stdout = writer
		if err := errors.Join(cmd.Start(), writer.Close()); err != nil {
			t.Fatal(err)
		}
		must(reader.Read(make([]byte, 1)))
		_ = reader.Close()
		// On a busy host an event may come first, and the write then finds the pipe broken.
		_ = cmd.Wait()
		if end := cmd.ProcessState.Sys().(syscall.WaitStatus); end != 0 && end.Signal() != syscall.SIGPIPE {
			t.Errorf("%q: %v", args, cmd.ProcessState)
		}
	}
}

func TestFIFOIsWaitedForUntilInterrupted(t *testing.T) {
	fifo := filepath.Join(t.TempDir(), "fifo")
	if err := syscall.Mkfifo(fifo, 0o600); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 30*time.Millisecond)
	defer cancel()
	if _, err := createOutput(ctx, fifo, false); !errors.Is(err, context.DeadlineExceeded) {
		t.Fatalf("with no reader: %v", err)
	}
	read := make(chan []byte)
	go func() { read <- must(os.ReadFile(fifo)) }()
	file, sent := must(createOutput(t.Context(), fifo, false)), strings.Repeat("more than a pipe holds", 1e4)
	must(file.WriteString(sent))
	if _ = file.Close(); string(<-read) != sent {
		t.Error("the reader did not get it all")
	}
}

func TestCompletionOffersNoControlCharacters(t *testing.T) {
	if words, _ := offer([]string{"São Paulo", "a\x1b[31m", "a\tb", "a\nb"}, ""); !slices.Equal(words, []string{"São Paulo"}) {
		t.Errorf("%q", words)
	}
}
