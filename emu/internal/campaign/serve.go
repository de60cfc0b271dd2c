package campaign

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os/signal"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"mplslab/emu/internal/disk"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/fabric"
	"mplslab/emu/internal/record"
	"mplslab/emu/internal/remote"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// Job is the first message to the controller. Closing the stream cancels it.
type Job struct {
	Lab     *lab.Lab
	Started event.Instant
	Dir     string // for the events and captures; may be empty
	Capture bool
	Shard   *result.Shard // nil for the whole run
	Opening record.Opening
	// TrialsBefore counts those of the whole run.
	TrialsBefore int
	Earlier      Earlier
	Stay         *Stay
}

// Word is a later message from whoever started the controller. A file that comes with it is the socket of a request.
type Word struct {
	Detach bool // the lab is to go on when the stream closes
}

// Heartbeat is how often the controller sends an empty update, to show that it runs.
const Heartbeat = 2 * time.Second

// Update is a message from the controller.
type Update struct {
	Stage   string // what it has begun to do
	Host    *result.Host
	Resumed *result.Resumption

	Setup        result.Millis
	Latencies    map[int]result.Millis // by LSP, along with Setup
	Blocks       map[int]float64       // likewise
	Reservations []result.Reservation  // likewise
	Holdings     []result.Holding

	Trial *result.Trial
	Fault int // of the trial, as an index into the result's faults
	Ran   []disk.Ran

	Drops    map[string]uint64 // so far
	Ready    bool              // a lab that stays up takes requests
	Ended    bool
	Error    string
	BadInput bool
}

// Apply adds to a result all that an update says, but for a trial.
func (u Update) Apply(r *result.Result) {
	if u.Host != nil {
		r.Host = *u.Host
	}
	if u.Drops != nil {
		r.Drops = u.Drops
	}
	for _, ran := range u.Ran {
		r.Commands[ran.Command].Runs = append(r.Commands[ran.Command].Runs, ran.CommandRun)
	}
	r.Holdings = append(r.Holdings, u.Holdings...)
	if u.Setup > 0 {
		r.Holdings = []result.Holding{} // those of a resumed run are its last lab's
		r.Setup, r.Reservations = u.Setup, append([]result.Reservation{}, u.Reservations...)
		for lsp, latency := range u.Latencies {
			r.LSPs[lsp].Latency, r.LSPs[lsp].StateBlocks = &latency, u.Blocks[lsp]
		}
	}
}

// Serve runs the job that comes on a connection, and answers with updates.
// The lab is removed by the kernel when the process ends.
func Serve(conn *remote.Conn) error {
	var job Job
	locks, err := conn.Receive(&job)
	if err != nil {
		return fmt.Errorf("read the job: %w", err)
	}
	defer remote.CloseAll(locks)
	go fabric.ReapOrphans()
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	server, encoder := remote.Server{}, json.NewEncoder(conn)
	go func() {
		if !attend(ctx, conn, server) {
			cancel()
		}
	}()
	// If an update cannot be sent, the caller has gone, and the context ends.
	var sending sync.Mutex
	heartbeat := time.NewTicker(Heartbeat)
	update := func(u Update) {
		sending.Lock()
		defer sending.Unlock()
		if _ = encoder.Encode(u); u.Ready { // and nobody reads any more
			heartbeat.Stop()
		}
	}
	go func() {
		for range heartbeat.C {
			update(Update{})
		}
	}()
	signalled := context.Background()
	if job.Stay == nil { // a scheduler signals every process of a job, and the captures are still to be written
		var stop func()
		signalled, stop = signal.NotifyContext(signalled, unix.SIGTERM, unix.SIGINT, unix.SIGHUP)
		defer stop()
		context.AfterFunc(signalled, cancel)
	}
	end := Update{Ended: true}
	if err := run(ctx, job, update, server); err != nil {
		if signalled.Err() != nil {
			err = errors.New("a signal ended the controller")
		}
		end.Error, end.BadInput = err.Error(), errors.As(err, new(remote.BadInput))
	}
	update(end)
	return nil
}

// attend serves the caller until the stream closes, or the caller detaches the lab.
func attend(ctx context.Context, caller *remote.Conn, server remote.Server) (detached bool) {
	for {
		var w Word
		sockets, err := caller.Receive(&w)
		if err != nil || w.Detach {
			return w.Detach
		}
		for _, socket := range sockets {
			if conn, err := remote.FileConn(socket); err == nil {
				go server.Serve(ctx, conn)
			}
		}
	}
}
