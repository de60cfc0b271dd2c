package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"mplslab/controlplane"
	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
	"mplslab/emu"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// diagnosis is what a small lab showed of the host. Times are medians over valid trials.
type diagnosis struct {
	Format    int            `json:"format"`
	OK        bool           `json:"ok"`
	Error     string         `json:"error,omitempty"`
	Host      result.Host    `json:"host"`
	Valid     int            `json:"valid"`
	Disturbed int            `json:"disturbed"`
	Carrier   *result.Millis `json:"carrier_detection_ms"`
	Hop       *result.Millis `json:"signalling_hop_ms"`
	Evidence  string         `json:"evidence,omitempty"` // the longest pause
	*result.Fitness
}

// testLab has no link delay, so whatever time a step takes is the host's.
// Its LSP runs A, B, C, and is told by B to move to the direct link.
func testLab() *emu.Lab {
	link := func(a, b topology.NodeID, metric int) topology.Link {
		return topology.Link{A: a, B: b, Metric: metric, Capacity: bandwidth.Gbps}
	}
	cut := func(kind lab.FaultKind) lab.Fault {
		return lab.Fault{Failures: []lab.Failure{{Target: lab.Link, Kind: kind, Arc: topology.LinkID(1).Forward()}}}
	}
	return &emu.Lab{
		Name: "doctor",
		Graph: topology.Graph{
			Nodes: []topology.Node{{Name: "A"}, {Name: "B"}, {Name: "C"}},
			Links: []topology.Link{link(0, 1, 1), link(1, 2, 1), link(0, 2, 3)},
		},
		BFD:    lab.BFD{Interval: 10 * time.Millisecond, IdleInterval: 20 * time.Millisecond, Multiplier: 3},
		Timers: lab.Timers{WaitToRestore: 10 * time.Millisecond, GiveUp: time.Second},
		RSVP:   lab.RSVP{Refresh: 30 * time.Second, Retransmit: 20 * time.Millisecond, PenultimateHopPopping: true},
		LSPs:   []controlplane.Request{{Name: "test", From: 0, To: 2, Scheme: "path"}},
		Probes: lab.Probes{Interval: time.Millisecond},
		Faults: []lab.Fault{cut(lab.Silent), cut(lab.Carrier)},
		Repeat: 10, Tolerance: 2 * time.Millisecond, Seed: 1,
	}
}

func (a *app) doctorCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Say whether this host can run labs, and which timers suit it",
		Long: `doctor measures how late this host wakes a process, and runs a small lab. It then
recommends timers, and says how large a lab the host can hold.
The exit status is 3 if the host cannot run labs, or is too noisy for the default timers.`,
		Example: `  mplslab doctor
  mplslab doctor --duration 1m`,
		Args: argCount(0, 0),
	}
	realtime := realtimeFlag(cmd)
	duration := cmd.Flags().Duration("duration", 4*time.Second, "measure wake-ups on each core for this `TIME`")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		fitness, err := emu.Examine(cmd.Context(), emu.ExamineOptions{Duration: *duration, NoRealtime: !*realtime})
		if err != nil {
			return a.blame(err)
		}
		r, err := emu.Run(cmd.Context(), testLab(), emu.Options{NoRealtime: !*realtime, Warn: a.warn})
		if r == nil {
			return err
		}
		d, text := diagnose(r), ""
		d.Fitness = fitness
		if a.status = statuses[r.Status]; a.status == statusOK && !d.OK {
			a.status = statusHost
		}
		if err == nil {
			text = d.String()
		}
		return errors.Join(err, show(a, text, d))
	}
	return cmd
}

func diagnose(r *emu.Result) diagnosis {
	d := diagnosis{Format: result.Format, OK: r.Status == result.Passed, Error: r.Error, Host: r.Host}
	var carrier, hop []result.Millis
	var longest result.Millis
	for _, t := range r.Trials {
		for _, evidence := range t.Disturbances {
			if evidence.Late >= longest {
				longest, d.Evidence = evidence.Late, evidence.Text
			}
		}
		if t.Status != result.Valid {
			d.Disturbed++
			continue
		}
		d.Valid++
		switch recovery := t.LSPs[0].Recovery; {
		case recovery == nil:
			d.OK, d.Error = false, "the test LSP did not recover from a "+t.Fault.Kind+" fault"
		case t.Fault.Kind == string(lab.Carrier):
			carrier = append(carrier, recovery.Detection)
		default:
			hop = append(hop, recovery.Notification)
		}
	}
	d.Carrier, d.Hop = median(carrier), median(hop)
	return d
}

func median(values []result.Millis) *result.Millis {
	if len(values) == 0 {
		return nil
	}
	slices.Sort(values)
	return &values[(len(values)-1)/2]
}

func (d diagnosis) describeFitness(line func(name, text string)) {
	s, c := d.Stalls, d.Capacity
	line("wake-ups", fmt.Sprintf("%d in %v were late by: median %.2f ms, p99 %.2f, p99.9 %.2f, worst %.2f",
		s.WakeUps, s.Duration.Duration(), s.Median, s.P99, s.P999, s.Worst))
	var rates []string
	for _, r := range s.Rates {
		rates = append(rates, fmt.Sprintf("%g over %g ms", r.PerMinute, r.Over))
	}
	line("stalls", "a minute on each core: "+strings.Join(rates, ", "))
	line("packets", fmt.Sprintf("%d a second over all links, with %.3g of the CPUs", c.Packets, c.Cores))
	if len(c.Limits) > 0 {
		l := c.Limits[0]
		line("largest lab", fmt.Sprintf("about %d routers, bound by %s (%s)", l.Routers, l.Resource, l.Setting))
	}
}

func (d diagnosis) String() string {
	var b strings.Builder
	line := func(name, text string) { fmt.Fprintf(&b, "%-12s %s\n", name, text) }
	line("host", fmt.Sprintf("Linux %s, %d CPUs", d.Host.Kernel, d.Host.CPUs))
	if d.Host.Rootless {
		line("namespaces", "allowed, inside a user namespace")
	} else {
		line("namespaces", "allowed, as root")
	}
	if d.Host.Realtime {
		line("scheduling", "SCHED_RR")
	} else {
		line("scheduling", "ordinary, so other work on the host disturbs more trials; SCHED_RR needs root or ulimit -r 1")
	}
	if d.Carrier != nil {
		line("carrier", fmt.Sprintf("its loss is detected in %.2f ms", *d.Carrier))
	}
	if d.Hop != nil {
		line("signalling", fmt.Sprintf("a message takes %.2f ms over a link with no delay", *d.Hop))
	}
	line("trials", fmt.Sprintf("%d valid, %d disturbed", d.Valid, d.Disturbed))
	if d.Evidence != "" {
		line("worst noise", d.Evidence)
	}
	d.describeFitness(line)
	advice := d.Recommended
	fmt.Fprintf(&b, "\nRecommended timers:\n  --set %s\n\n", strings.Join(advice.Set, " --set "))
	fmt.Fprintf(&b, "%s\n%s\n", strings.Join(advice.Reasons, "\n"), advice.Caveat)
	switch {
	case d.Error != "":
		fmt.Fprintf(&b, "\nThis host cannot run labs: %s.\n", d.Error)
	case !d.OK:
		b.WriteString("\nThis host is too noisy for the default timers. Stop other work, or use those above.\n")
	default:
		b.WriteString("\nThis host can run labs.\n")
	}
	return b.String()
}
