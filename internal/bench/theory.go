package main

import (
	"fmt"
	"slices"
	"time"

	"mplslab/emu"
	"mplslab/emu/result"
)

// theory works out what the silent cut of a link must measure, from a lab's timers and delays
// alone. It shares no code with the measuring or with the verdicts that it checks.
type theory struct {
	lab    *emu.Lab
	delays map[[2]string]time.Duration
	paths  map[string][]string // by LSP
}

func newTheory(l *emu.Lab, lsps []result.LSP) theory {
	t := theory{l, map[[2]string]time.Duration{}, map[string][]string{}}
	for _, link := range l.Graph.Links {
		a, b := l.Graph.Nodes[link.A].Name, l.Graph.Nodes[link.B].Name
		if _, parallel := t.delays[[2]string{a, b}]; !parallel {
			t.delays[[2]string{a, b}], t.delays[[2]string{b, a}] = link.Delay, link.Delay
		}
	}
	for _, lsp := range lsps {
		t.paths[lsp.Name] = lsp.Path
	}
	return t
}

// span is what a figure may be on a perfect host, and how many turns of a process it is made of.
// A valid trial promises that no turn was later than the tolerance.
type span struct {
	least, most time.Duration
	turns       int
}

func exactly(d time.Duration, turns int) span { return span{d, d, turns} }

func sum(spans ...span) (total span) {
	for _, s := range spans {
		total = span{total.least + s.least, total.most + s.most, total.turns + s.turns}
	}
	return total
}

// along is a packet's way: a turn of each router that sends it, and of the last.
func (t theory) along(path []string) span {
	var delay time.Duration
	for i := range len(path) - 1 {
		delay += t.delays[[2]string(path[i:])]
	}
	return exactly(delay, len(path))
}

type claim struct {
	name     string
	measured result.Millis
	span
}

// claims returns an LSP's figures with their spans, or an error if the trial cannot have gone as it says.
func (t theory) claims(cut []string, m result.Measurement) ([]claim, error) {
	path := t.paths[m.Name]
	near := -1
	for i := range len(path) - 1 {
		if slices.Contains(cut, path[i]) && slices.Contains(cut, path[i+1]) {
			near = i
		}
	}
	if near < 0 && m.Packets.Lost == 0 && !m.Affected {
		return nil, nil
	}
	point := slices.Index(path, m.RepairPoint)
	switch {
	case near < 0:
		return nil, fmt.Errorf("it was affected, and lost %d probes, though it does not cross the cut", m.Packets.Lost)
	case m.Recovery == nil || m.Packets.Outage == nil:
		return nil, fmt.Errorf("it has no recovery (%s)", m.Reason)
	case point < 0 || point > near || point >= len(m.RecoveryPath):
		return nil, fmt.Errorf("%q cannot have repaired it", m.RepairPoint)
	case m.Identity == result.Violated:
		return nil, fmt.Errorf("its probes give an outage of %v ms, and its events another", *m.Packets.Outage)
	}
	bfd, interval := t.lab.BFD, m.Packets.Interval.Duration()
	timeout := time.Duration(bfd.Multiplier) * bfd.Interval
	detection := span{timeout - bfd.Interval, timeout, 2} // the injector's turn, and the router's
	holdOff := exactly(t.lab.Timers.HoldOff, 1)
	notification := t.along(path[point : near+1])
	onward := t.along(m.RecoveryPath[point:])
	operation := exactly(0, 1)
	if m.Scheme == "reroute" { // the controller's answer, a Path and a Resv
		operation = sum(operation, onward, onward)
	}
	nextProbe := span{0, interval, 1}
	outage := sum(detection, notification, operation, t.along(path[point:near+2]), span{holdOff.least - interval, holdOff.most + interval, 0})
	claims := []claim{
		{"detection", m.Recovery.Detection, detection},
		{"hold-off", m.Recovery.HoldOff, holdOff},
		{"notification", m.Recovery.Notification, notification},
		{"operation", m.Recovery.Operation, operation},
		{"traffic", m.Recovery.Traffic, sum(nextProbe, onward)},
		{"outage", *m.Packets.Outage, outage},
	}
	if m.Reversion != nil {
		claims = append(claims, claim{"wait-to-restore", m.Reversion.WaitToRestore, exactly(t.lab.Timers.WaitToRestore, 1)})
	}
	return claims, nil
}

// audit is the outcome of holding valid trials against theory.
type audit struct {
	figures int
	wrong   []string
	// strays counts the figures that are off by more than one tolerance, which several late turns may be without being wrong.
	strays   int
	furthest time.Duration
	where    string
}

func (t theory) audit(valid []result.Trial) (a audit) {
	for _, trial := range valid {
		for _, m := range trial.LSPs {
			claims, err := t.claims(trial.Fault.Link, m)
			if err != nil {
				a.wrong = append(a.wrong, fmt.Sprintf("trial %d, %s: %v", trial.Number, m.Name, err))
			}
			for _, c := range claims {
				a.check(c, t.lab.Tolerance, fmt.Sprintf("trial %d, %s (%s)", trial.Number, m.Name, m.Scheme))
			}
		}
	}
	return a
}

// check allows a figure to be short by one tolerance, since what starts it may have been late.
func (a *audit) check(c claim, tolerance time.Duration, who string) {
	a.figures++
	short, long := c.least-c.measured.Duration(), c.measured.Duration()-c.most
	text := fmt.Sprintf("%s: %s is %v ms, and in theory %v to %v", who, c.name, c.measured, timeOf(c.least).Value, timeOf(c.most).Value)
	if short > tolerance || long > time.Duration(c.turns)*tolerance {
		a.wrong = append(a.wrong, text)
	}
	off := max(short, long)
	if off > tolerance {
		a.strays++
	}
	if off > a.furthest {
		a.furthest, a.where = off, text
	}
}

func (a audit) explain(r row) row {
	const shown = 3
	r = r.noting("%d figures held against theory; %d are off by more than one tolerance", a.figures, a.strays)
	if a.furthest > 0 {
		r = r.noting("furthest, by %v: %s", timeOf(a.furthest), a.where)
	}
	for _, text := range a.wrong[:min(shown, len(a.wrong))] {
		r = r.noting("wrong: %s", text)
	}
	return r
}
