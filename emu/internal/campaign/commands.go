package campaign

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/disk"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/fabric"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// This file runs the lab's commands. Servers in external nodes start before BFD
// is awaited, and all else when the LSPs carry packets.

// commands is the state of a lab's commands.
type commands struct {
	programs []*program // that have been started and not yet reported
	killAt   time.Time
}

// program is a command that has been started.
type program struct {
	lab.Command
	index   int
	running *fabric.Running
	output  *output
	started event.Instant
	ended   chan event.Instant
	// stopped is whether the lab has signalled it, and failure what the lab has against it.
	stopped bool
	failure string
}

var stopSignals = map[lab.Stop]unix.Signal{lab.Interrupt: unix.SIGINT, lab.Terminate: unix.SIGTERM}

// lastWords is how long programs have to end when the run has broken.
const lastWords = 300 * time.Millisecond

func programOf(c lab.Command) fabric.Program {
	return fabric.Program{Args: c.Args, Env: append(fabric.Environment(), c.Env...), Dir: c.Dir}
}

// FindPrograms reports the commands that this host has no program or directory for. It runs none.
func FindPrograms(l *lab.Lab) error {
	var missing []error
	for i := range l.Commands {
		missing = append(missing, findProgram(l, i))
	}
	return errors.Join(missing...)
}

func findProgram(l *lab.Lab, i int) error {
	c := l.Commands[i]
	if dir, err := os.Stat(cmp.Or(c.Dir, ".")); err != nil || !dir.IsDir() {
		return l.CommandError(i, fmt.Errorf("there is no directory %q; give its path from the lab file", c.Dir))
	}
	file, err := programOf(c).Find()
	switch {
	case err != nil && strings.Contains(c.Args[0], " "):
		return l.CommandError(i, fmt.Errorf("%w; no shell splits it, so put a comma after the program and each argument", err))
	case err != nil:
		return l.CommandError(i, fmt.Errorf("%w; install it, or give its path from the lab file, as in ./NAME", err))
	}
	if _, err := exec.LookPath(file); err != nil {
		return l.CommandError(i, fmt.Errorf("cannot run %q: %s is not an executable file; use chmod +x, or name its interpreter first", c.Args[0], file))
	}
	return nil
}

func (p *Plan) outlineCommands(r *result.Result) {
	for i, c := range p.lab.Commands {
		r.Commands = append(r.Commands, result.Command{
			Name: c.Name, In: c.In, Args: c.Args, Env: c.Env, Dir: c.Dir, During: string(c.During), MayFail: c.MayFail, Runs: []result.CommandRun{},
		})
		if err := findProgram(p.lab, i); err != nil {
			r.Notes = append(r.Notes, fmt.Sprintf("The lab cannot run here: %v.", err))
		}
		if c.During == lab.DuringTrial && len(p.faults) == 0 {
			r.Notes = append(r.Notes, fmt.Sprintf("The lab has no faults, so the command %q, which is for each trial, never runs.", c.Name))
		}
	}
}

func during(span lab.During) func(lab.Command) bool {
	return func(c lab.Command) bool { return c.During == span }
}

// isPeer reports whether a command is a server in an external node.
func (p *Plan) isPeer(c lab.Command) bool {
	return c.During == lab.DuringLab && slices.ContainsFunc(p.lab.Graph.Nodes, func(n topology.Node) bool { return n.Name == c.In })
}

// startHostCommands starts the servers in hosts, and then the campaign's clients.
func (c *campaign) startHostCommands() error {
	if err := c.startCommands(func(cmd lab.Command) bool { return cmd.During == lab.DuringLab && !c.isPeer(cmd) }); err != nil {
		return err
	}
	return c.startCommands(during(lab.DuringCampaign))
}

// startCommands starts some of the commands in the lab's order, each when the one before is ready.
func (c *campaign) startCommands(chosen func(lab.Command) bool) error {
	for i, command := range c.lab.Commands {
		if !chosen(command) {
			continue
		}
		p, err := c.startProgram(i)
		if err != nil {
			return fmt.Errorf("command %q: %w", command.Name, err)
		}
		c.programs = append(c.programs, p)
		if err := c.awaitReady(p); err != nil {
			return err
		}
	}
	return nil
}

func (c *campaign) startProgram(i int) (*program, error) {
	p := &program{Command: c.lab.Commands[i], index: i, started: event.Now(), ended: make(chan event.Instant, 1)}
	read, write, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer write.Close()
	spec := programOf(p.Command)
	spec.Stdout, spec.Stderr = write, write
	if p.running, err = c.fabric.StartProgram(p.In, spec); err != nil {
		return nil, errors.Join(err, read.Close())
	}
	p.output = collectOutput(read, p.Ready)
	go func() {
		status := p.running.Wait()
		if p.ended <- event.Now(); status != 0 && c.staysUp && c.outlivesRouters.Load() && c.ctx.Err() == nil {
			fmt.Fprintf(os.Stderr, "mplslab: %v\n", p.failed(fmt.Sprintf("exit status %d", status)))
		}
	}()
	return p, nil
}

func (p *program) over() bool {
	select {
	case <-p.running.Done():
		return true
	default:
		return false
	}
}

// awaitReady ends the run if a server has failed, since nothing that follows would mean much.
func (c *campaign) awaitReady(p *program) error {
	const poll = 5 * time.Millisecond
	for deadline := p.started.Add(p.Timeout); !p.output.isReady(); {
		if event.Now() > deadline || p.over() && (p.running.Wait() != 0 || p.output.closed() && !p.output.isReady()) {
			p.failure = fmt.Sprintf("%s before it printed %q", cmp.Or(p.verdict(), p.silence()), p.Ready)
			break
		}
		if err := c.pause(poll); err != nil {
			return err
		}
	}
	if err := c.pause(p.Lead); err != nil || p.During != lab.DuringLab || p.MayFail {
		return err
	}
	if failure := p.verdict(); failure != "" {
		return commandError{p.failed(failure)}
	}
	return nil
}

func (p *program) silence() string {
	if p.over() {
		return "it ended"
	}
	return fmt.Sprintf("%v passed", p.Timeout)
}

// commandError ends a run, and needs no more said of the commands.
type commandError struct{ error }

// failed puts a failure together with the last that the program printed.
func (p *program) failed(failure string) error {
	const most = 500
	if p.over() {
		p.output.finish()
	}
	text, _ := p.output.excerpt()
	text = strings.TrimSpace(text)
	return fmt.Errorf("command %q in %q failed: %s; its output ends %q", p.Name, p.In, failure, text[max(0, len(text)-most):])
}

// verdict is empty for a program that runs, or has ended well.
func (p *program) verdict() string {
	if !p.over() {
		return p.failure
	}
	status := p.running.Wait()
	// A server's status after it was told to stop says nothing of its service.
	if status == 0 || p.stopped && (p.During == lab.DuringLab || status == 128+int(stopSignals[p.Stop])) {
		return p.failure
	}
	return cmp.Or(p.failure, fmt.Sprintf("exit status %d", status))
}

// signalCommands tells those of a span that wait for it to stop.
func (c *campaign) signalCommands(span lab.During) {
	for _, p := range c.programs {
		if p.During == span && p.Stop != lab.Wait {
			p.signal(stopSignals[p.Stop])
		}
	}
}

func (p *program) signal(s unix.Signal) {
	if !p.stopped && !p.over() {
		p.stopped = true
		p.running.Signal(s)
	}
}

// endCommands ends those of a span, the last first, and reports them. The trial is nil for any other span.
func (c *campaign) endCommands(span lab.During, trial *result.Trial) error {
	var u Update
	var failed error
	for i, p := range slices.Backward(c.programs) {
		if p.During != span {
			continue
		}
		c.programs = slices.Delete(c.programs, i, i+1)
		run := c.conclude(p)
		if trial != nil {
			run.Trial, run.Disturbed = trial.Number, trial.Status != result.Valid
		}
		var err error
		run.File, err = c.recorder.Output(p.index, p.Name, run.Trial, p.output.whole())
		u.Ran, failed = append(u.Ran, disk.Ran{Command: p.index, CommandRun: run}), cmp.Or(failed, err)
	}
	if u.Ran != nil {
		return cmp.Or(c.keep(u), failed)
	}
	return failed
}

// conclude sees a program to its end. One that a broken run cuts short has not failed.
func (c *campaign) conclude(p *program) result.CommandRun {
	if p.Stop != lab.Wait {
		p.signal(stopSignals[p.Stop])
	}
	cutShort := false
	select {
	case <-p.running.Done():
	case <-time.After(p.Timeout):
		p.failure = cmp.Or(p.failure, fmt.Sprintf("it had not ended after %v, and was killed", p.Timeout))
	case <-c.ctx.Done():
		cutShort = !p.over()
		p.signal(unix.SIGTERM)
		select {
		case <-p.running.Done():
		case <-time.After(time.Until(c.mourning())):
		}
	}
	p.running.Signal(unix.SIGKILL)
	run := result.CommandRun{Exit: p.running.Wait(), Failure: p.failure}
	ended := <-p.ended
	if !cutShort && !c.signalledWithLab(run.Exit, event.Now().Sub(ended)) {
		run.Failure = p.verdict()
	}
	run.Started, run.Ended = result.MillisOf(p.started.Sub(c.job.Started)), result.MillisOf(ended.Sub(c.job.Started))
	p.output.finish()
	run.Output, run.Omitted = p.output.excerpt()
	return run
}

// SignalSpread is how far apart the processes of a job may get the signal that a scheduler sends to them all.
const SignalSpread = 300 * time.Millisecond

// signalledWithLab is whether a program that ended a while ago did so by the signal that broke the run.
// As a failure it would stay in the journal, and fail the run that is resumed.
func (c *campaign) signalledWithLab(status int, ago time.Duration) bool {
	cause := context.Cause(c.ctx)
	if cause == nil || errors.As(cause, new(commandError)) {
		return false
	}
	broken := time.Since(c.mourning().Add(-lastWords))
	return ago < broken+SignalSpread && (errors.Is(cause, context.Canceled) || status == 128+int(unix.SIGTERM))
}

// mourning returns when the programs of a broken run are killed.
func (c *campaign) mourning() time.Time {
	if c.killAt.IsZero() {
		c.killAt = time.Now().Add(lastWords)
	}
	return c.killAt
}

// endAllCommands follows a run, which has ended with an error or with none.
func (c *campaign) endAllCommands(cause error) error {
	if len(c.lab.Commands) == 0 {
		return cause
	}
	if cause != nil {
		for _, p := range c.programs {
			if failure := p.verdict(); failure != "" && p.During == lab.DuringLab && !errors.As(cause, new(commandError)) {
				cause = errors.Join(cause, p.failed(failure))
			}
		}
		c.abort(cause)
	}
	return cmp.Or(cause, c.endCommands(lab.DuringTrial, nil), c.endCommands(lab.DuringCampaign, nil), c.endCommands(lab.DuringLab, nil))
}

// endClients waits for the campaign's, and counts what the routers have dropped of their packets.
func (c *campaign) endClients() error {
	if len(c.lab.Hosts) == 0 && len(c.programs) == 0 {
		return nil
	}
	if err := c.endCommands(lab.DuringCampaign, nil); err != nil {
		return err
	}
	return c.takeLogs(c.noProbes())
}
