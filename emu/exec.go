package emu

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"sync"
	"syscall"

	"mplslab/emu/internal/campaign"
	"mplslab/emu/internal/remote"
)

// Command is a program to run in a router's or a host's network namespace. It
// sees the same files as the caller. No shell reads its arguments.
type Command struct {
	In   string   // the router or host
	Args []string // Args[0] is a path, or a name in Env's PATH
	Env  []string // nil for the caller's
	Dir  string   // empty for the caller's
	// These are as in [exec.Cmd]: an [*os.File] is handed over, and nil stands for /dev/null.
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	// Terminal makes Stdin, which must be a pseudo-terminal that no session has, the controlling terminal.
	Terminal bool
}

// Process is a program that runs in a lab. It is killed, with its process
// group, if its context ends or the caller dies, and it dies with the lab.
type Process struct {
	call   *remote.Call[campaign.Exit]
	output sync.WaitGroup
	ends   []*os.File // of pipes, which are ours
	wait   func() (int, error)

	mu      sync.Mutex
	spoiled error // by a writer
}

// StartError says why a program could not be started. If there is none by
// its name, the error is also [exec.ErrNotFound].
type StartError struct {
	text     string
	notFound bool
}

func (e *StartError) Error() string { return e.text }

// Is serves [errors.Is].
func (e *StartError) Is(target error) bool { return e.notFound && target == exec.ErrNotFound }

// Start starts a program. The caller must wait for it.
func (n *Network) Start(ctx context.Context, c Command) (*Process, error) {
	if c.Env == nil {
		c.Env = os.Environ()
	}
	dir, err := filepath.Abs(c.Dir)
	if err == nil {
		_, err = os.Stat(dir)
	}
	if err != nil {
		return nil, &InputError{fmt.Errorf("cannot find the directory to run in: %w", err)}
	}
	p := &Process{}
	files, made, err := p.connect(c)
	if err == nil {
		err = p.start(ctx, n, campaign.Invocation{In: c.In, Args: raw(c.Args), Env: raw(c.Env), Dir: []byte(dir), Terminal: c.Terminal}, files)
	}
	if remote.CloseAll(made); err != nil {
		remote.CloseAll(p.ends)
		return nil, classify(err)
	}
	p.wait = sync.OnceValues(func() (int, error) { return p.finish(ctx) })
	return p, nil
}

func raw(texts []string) [][]byte {
	out := make([][]byte, len(texts))
	for i, t := range texts {
		out[i] = []byte(t)
	}
	return out
}

func (p *Process) start(ctx context.Context, n *Network, q campaign.Invocation, files []*os.File) (err error) {
	if p.call, err = campaign.Exec.Open(ctx, n.dial, q, files...); err != nil {
		return err
	}
	started, _, err := p.call.Next()
	if started.Refusal != "" {
		err = &StartError{started.Refusal, started.NotFound}
	}
	if err != nil {
		p.call.Close()
	}
	return err
}

// connect returns the program's three files, and those of them that it has made.
func (p *Process) connect(c Command) (files, made []*os.File, err error) {
	for i, stream := range []any{c.Stdin, c.Stdout, c.Stderr} {
		f, given := stream.(*os.File)
		switch {
		case given:
		case stream == nil:
			f, err = os.OpenFile(os.DevNull, os.O_RDWR, 0)
		case i == 0:
			f, err = p.feed(c.Stdin)
		case i == 2 && reflect.ValueOf(c.Stderr).Comparable() && c.Stderr == c.Stdout:
			f, given = files[1], true
		default:
			f, err = p.drain(stream.(io.Writer))
		}
		if err != nil {
			return nil, made, err
		}
		if files = append(files, f); !given {
			made = append(made, f)
		}
	}
	return files, made, nil
}

func (p *Process) feed(from io.Reader) (*os.File, error) {
	r, w, err := os.Pipe()
	if err == nil {
		p.ends = append(p.ends, w)
		go func() {
			_, _ = io.Copy(w, from) // a program need not read it all
			_ = w.Close()
		}()
	}
	return r, err
}

func (p *Process) drain(to io.Writer) (*os.File, error) {
	r, w, err := os.Pipe()
	if err == nil {
		p.ends = append(p.ends, r)
		p.output.Go(func() {
			_, err := io.Copy(to, r)
			_ = r.Close()
			p.mu.Lock()
			defer p.mu.Unlock()
			p.spoiled = errors.Join(p.spoiled, err)
		})
	}
	return w, err
}

// Signal signals the program's process group.
func (p *Process) Signal(s syscall.Signal) error { return p.call.Signal(s) }

// Wait waits for the program to end, and for the end of any output that is not a file. It returns
// the exit status as a shell does: 128 and the signal's number if a signal ended the program.
func (p *Process) Wait() (status int, err error) { return p.wait() }

func (p *Process) finish(ctx context.Context) (int, error) {
	defer remote.CloseAll(p.ends)
	defer context.AfterFunc(ctx, func() { remote.CloseAll(p.ends) })()
	exit, _, err := p.call.Next()
	p.call.Close()
	if p.output.Wait(); err != nil {
		return -1, err
	}
	return exit.Status, p.spoiled
}

// Output runs a program to its end, and returns what it wrote to standard
// output. An exit status but 0 is an error, which quotes its standard error.
func (n *Network) Output(ctx context.Context, in string, args ...string) ([]byte, error) {
	var out, log bytes.Buffer
	p, err := n.Start(ctx, Command{In: in, Args: args, Stdout: &out, Stderr: &log})
	if err != nil {
		return nil, err
	}
	status, err := p.Wait()
	if err == nil && status != 0 {
		err = fmt.Errorf("%q in %q ended with status %d: %q", args[0], in, status, bytes.TrimSpace(log.Bytes()))
	}
	return out.Bytes(), err
}
