package campaign

import (
	"context"
	"errors"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"mplslab/emu/internal/fabric"
	"mplslab/emu/internal/remote"
	"mplslab/internal/hint"
)

// Exec runs a program with the three files that come with the request. It
// replies when the program has started, and when it has ended.
const Exec remote.Method[Invocation, Exit] = "exec"

// Invocation has bytes where JSON would spoil text that is not UTF-8.
type Invocation struct {
	In        string
	Args, Env [][]byte
	Dir       []byte
	Terminal  bool
}

// Exit is what became of a program.
type Exit struct {
	Status   int
	Refusal  string // why it did not start
	NotFound bool
}

// hangUpGrace lets a shell pass a hang-up on to its jobs.
const hangUpGrace = time.Second

func (d *daemon) exec(ctx context.Context, q Invocation, x remote.Exchange[Exit]) error {
	s := d.status.Load()
	if _, err := hint.Find("router or host", q.In, slices.Concat(s.Hosts, s.Nodes)); err != nil {
		return remote.Refusef("%w", err)
	}
	if len(x.Files) != 3 {
		return errors.New("the lab's controller has too many files open")
	}
	program, err := d.fabric.StartProgram(q.In, fabric.Program{
		Args: texts(q.Args), Env: texts(q.Env), Dir: string(q.Dir), Terminal: q.Terminal,
		Stdin: x.Files[0], Stdout: x.Files[1], Stderr: x.Files[2],
	})
	// A reader must see the end of a pipe as soon as the program closes it.
	if remote.CloseAll(x.Files); err != nil {
		return x.Send(Exit{Refusal: err.Error(), NotFound: errors.Is(err, fabric.ErrNoProgram)})
	}
	defer program.Signal(unix.SIGKILL)
	_ = x.Send(Exit{}) // if the client has gone, the context ends
	for {
		select {
		case s := <-x.Signals:
			program.Signal(s)
		case <-program.Done():
			return x.Send(Exit{Status: program.Wait()})
		case <-ctx.Done():
			if q.Terminal {
				program.Signal(unix.SIGHUP)
				time.Sleep(hangUpGrace)
			}
			return ctx.Err()
		}
	}
}

func texts(raw [][]byte) []string {
	out := make([]string, len(raw))
	for i, r := range raw {
		out[i] = string(r)
	}
	return out
}
