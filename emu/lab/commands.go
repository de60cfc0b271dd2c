package lab

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"mplslab/internal/hint"
)

// Command is a program that the lab runs in a host or an external node.
type Command struct {
	Name string
	In   string
	Args []string // no shell reads them
	Env  []string // NAME=value, added to the caller's
	Dir  string   // absolute

	During During
	// The lab goes on when the program has printed Ready, if that is not empty, and Lead more has passed.
	Ready string
	Lead  time.Duration
	Stop  Stop
	// Timeout bounds the wait for Ready, and that for the program's end.
	Timeout time.Duration
	// MayFail keeps its failure from being the run's.
	MayFail bool
}

// During is how long a command runs.
type During string

// The spans of a command.
const (
	DuringLab      During = "lab"      // a server, from before the clients until after them
	DuringCampaign During = "campaign" // a client, through all the trials
	DuringTrial    During = "trial"    // a client, afresh for each trial
)

// Stop is what the lab does to a command at the end of its span.
type Stop string

// The ways to stop a command.
const (
	Wait      Stop = "wait"      // for it to end by itself
	Interrupt Stop = "interrupt" // SIGINT
	Terminate Stop = "terminate" // SIGTERM
)

const (
	maxCommands    = 256
	defaultLead    = 100 * time.Millisecond
	defaultTimeout = 30 * time.Second
)

var commandShape = shape{
	what: "a command",
	keys: []string{"name", "in", "run", "env", "dir", "during", "ready", "lead", "stop", "timeout", "may_fail"},
}

func (r *reader) readCommands(f field) {
	items := r.list(f)
	if len(items) > maxCommands {
		r.report(items[maxCommands].error(fmt.Sprintf("use at most %d", maxCommands), "the lab has %d commands", len(items)))
		return
	}
	var named names
	for i, v := range items {
		o := r.object(v, commandShape)
		c := r.command(o)
		if name := o.field("name"); name.given() {
			c.Name = r.define(&named, "command", name, i)
		} else if len(c.Args) > 0 {
			c.Name = filepath.Base(c.Args[0])
		}
		r.lab.Commands, r.lab.commandPlaces = append(r.lab.Commands, c), append(r.lab.commandPlaces, v.place)
	}
}

// CommandError gives the file and line to a fault that shows only on the host that is to run a command.
func (l *Lab) CommandError(command int, err error) error {
	at := place{file: l.Name}
	if len(l.commandPlaces) == len(l.Commands) { // a program may have made or changed the lab
		at = l.commandPlaces[command]
	}
	return at.wrap(err, "")
}

func (r *reader) command(o object) Command {
	c := Command{
		In: r.commandPlace(r.required(o, "in")), Args: r.arguments(r.required(o, "run")), Env: r.environment(o.field("env")),
		Dir:     r.directory(o.field("dir")),
		During:  keyword(r, o.field("during"), []During{DuringLab, DuringCampaign, DuringTrial}),
		Timeout: r.duration(o.field("timeout"), defaultTimeout, span{least: time.Millisecond, most: 24 * time.Hour}),
		MayFail: r.boolean(o.field("may_fail"), false),
	}
	stops, lead := []Stop{Wait, Interrupt, Terminate}, defaultLead
	if c.During == DuringLab {
		stops = []Stop{Terminate, Interrupt, Wait}
	}
	if c.Ready, _ = r.text(o.field("ready")); c.Ready != "" {
		lead = 0
	}
	c.Stop, c.Lead = keyword(r, o.field("stop"), stops), r.duration(o.field("lead"), lead, span{most: time.Hour})
	return c
}

func (r *reader) commandPlace(f field) string {
	name, ok := r.text(f)
	if _, isHost := r.hosts.index[name]; !ok || isHost || r.hosts.partial || !r.graphRead {
		return name
	}
	places := slices.Clone(r.hosts.all)
	for _, n := range r.lab.Graph.Nodes {
		if n.External {
			places = append(places, n.Name)
		}
	}
	switch _, isNode := r.nodes.index[name]; {
	case slices.Contains(places, name):
	case isNode:
		r.report(f.error("add a host at it under hosts, and name that", "%q is one of the lab's own routers, where a program has no address", name))
	case len(places) == 0:
		r.report(f.error("define it under hosts", "unknown host %q", name))
	default:
		r.report(f.error(hint.Cure(name, places), "unknown host or external node %q", name))
	}
	return name
}

func (r *reader) arguments(f field) (args []string) {
	switch {
	case !f.given():
		return nil
	case f.kind == scalar && !f.null:
		r.report(f.error("list the program and each argument, like [ping, -c, 3, 198.51.100.2]", "run is one text, and no shell will split it"))
		return nil
	case f.kind != list || len(f.items) == 0:
		r.report(f.error("list the program and each argument, like [ping, -c, 3, 198.51.100.2]", "run names no program"))
		return nil
	}
	r.text(field{"the program", f.items[0]})
	for _, v := range f.items {
		args = append(args, r.literal(field{"an argument", v}))
	}
	return args
}

// literal returns a scalar as it was written, which may be empty.
func (r *reader) literal(f field) string {
	if f.kind != scalar {
		r.text(f)
	} else if strings.Contains(f.text, "\x00") {
		r.report(f.error("remove it", "%s holds a NUL character, which no program can be given", f.key))
	}
	return f.text
}

func (r *reader) environment(f field) (env []string) {
	if !f.given() || f.null {
		return nil
	}
	if f.kind != mapping {
		r.report(f.error("write it like {NAME: value}", "env is %s, not a map", f.describe()))
	}
	for _, e := range f.entries {
		if e.key == "" || strings.ContainsAny(e.key, "=\x00") {
			r.report(e.error("write it like {NAME: value}", "%q cannot be a variable's name", e.key))
		}
		env = append(env, e.key+"="+r.literal(field{"the variable " + e.key, e.value}))
	}
	return env
}

// directory starts from the lab file's.
func (r *reader) directory(f field) string {
	dir, _ := r.text(f)
	if !filepath.IsAbs(dir) {
		dir = filepath.Join(r.dir, dir)
	}
	if absolute, err := filepath.Abs(dir); err == nil {
		return absolute
	}
	return dir
}
