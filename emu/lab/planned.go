package lab

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
	"mplslab/internal/hint"
)

// PlannedLSP is the paths that a plan gives one of a lab's LSPs.
type PlannedLSP struct {
	LSP               int           // an index into the lab's LSPs
	Working, Recovery topology.Path // Recovery is empty for an LSP with no protection
}

// Planned returns the text of a lab that needs no other file, and that tries a plan with packets: each LSP
// is pinned to its paths and loaded with its bandwidth, scaled to what a host carries, and every link and
// every node fails in turn. Of l it keeps the graph, the seed, and the LSPs' names and bandwidths.
func (l *Lab) Planned(lsps []PlannedLSP) (string, error) {
	if err := l.checkPlanned(lsps); err != nil {
		return "", err
	}
	p := plannedLab{Lab: l, lsps: lsps, scale: l.scaleFor(lsps)}
	p.nameLinks()
	var w yamlWriter
	for _, paragraph := range p.preamble() {
		w.comment(paragraph)
	}
	w.WriteString("version: 1\n")
	w.entry("", "name", &value{text: cmp.Or(l.Name, "lab") + "-planned"})
	w.entry("", "description", &value{text: "A plan under load, with every link and every node failing in turn"})
	fmt.Fprintf(&w, "seed: %d\n\n", l.Seed)
	w.entry("", "topology", p.topology())
	w.WriteString("\n")
	w.comment("This lab measures load, so detection is slow and probes are few, to spare the host.")
	fmt.Fprintf(&w, "bfd: {interval: %v, multiplier: %d, idle_interval: %[1]v}\n", p.bfd, plannedMisses)
	if p.retransmit != defaultRetransmit {
		fmt.Fprintf(&w, "rsvp: {retransmit: %v}\n", p.retransmit)
	}
	fmt.Fprintf(&w, "probes: {interval: %v}\ntimers: {give_up: %v}\n", p.probes, defaultGiveUp+2*p.probes.Truncate(100*time.Millisecond))
	fmt.Fprintf(&w, "tolerance: %v\ndwell: %v\nrepeat: 1\n\n", p.bfd/2, p.dwell)
	w.entry("", "lsps", p.pinned())
	w.WriteString("\n")
	w.entry("", "faults", p.everyFault())
	if _, err := Parse("the planned lab", w.String()); err != nil {
		return "", fmt.Errorf("the plan cannot be written as a lab: %w", err)
	}
	return w.String(), nil
}

func (l *Lab) checkPlanned(lsps []PlannedLSP) error {
	if len(lsps) == 0 {
		return errors.New("the plan has no LSP to write; give the lab a demand that has a path")
	}
	foreign := func(a topology.Arc) bool { return a < 0 || int(a.Link()) >= len(l.Graph.Links) }
	for _, p := range lsps {
		if p.LSP < 0 || p.LSP >= len(l.LSPs) || len(p.Working) == 0 || slices.ContainsFunc(slices.Concat(p.Working, p.Recovery), foreign) {
			return fmt.Errorf("the plan's LSP %d is not one of the lab's, or has no path over the lab's links; plan this lab, and leave out the LSPs with no path", p.LSP)
		}
	}
	return nil
}

type plannedLab struct {
	*Lab
	scale
	lsps     []PlannedLSP
	parallel map[topology.LinkID]string // the names of the links that their ends do not single out
}

func (p *plannedLab) nameLinks() {
	ends := func(l topology.Link) [2]topology.NodeID { return [2]topology.NodeID{min(l.A, l.B), max(l.A, l.B)} }
	between, taken := map[[2]topology.NodeID]int{}, map[string]bool{"": true}
	for _, l := range p.Graph.Links {
		between[ends(l)]++
		taken[l.Name] = true
	}
	p.parallel = map[topology.LinkID]string{}
	for id, l := range p.Graph.Links {
		if between[ends(l)] == 1 {
			continue
		}
		name := l.Name
		for n := id + 1; l.Name == "" && taken[name]; n++ {
			name = "link-" + strconv.Itoa(n)
		}
		p.parallel[topology.LinkID(id)], taken[name] = name, true
	}
}

func (p *plannedLab) preamble() []string {
	text := []string{
		"Written by mplslab plan. mplslab run fails every link and every node, and sets the measured loads and loss beside the predicted ones.",
		fmt.Sprintf("Each load is the LSP's planned bandwidth times %s, so that a host can carry them all. Each rate is the link's capacity times the same factor, "+
			"with a margin of %.1f%% for labels, framing and probes and %v for BFD, so that a link which the plan fills exactly loses nothing.",
			strconv.FormatFloat(p.factor, 'f', -1, 64), 100*p.margin, bfdAllowance),
	}
	if p.overbooked {
		text = append(text, "The plan overloads a link even with no failure. Admission would block some LSPs and hide that, so none reserves any bandwidth.")
	}
	if slices.ContainsFunc(p.Graph.Links, func(l topology.Link) bool { return p.rate(l.Capacity) == slowestPlanned }) {
		text = append(text, fmt.Sprintf("BFD needs a rate of %v. The links that have just that are faster than the factor makes them, and may not show an overload.", slowestPlanned))
	}
	if names := p.externalNames(); names != nil {
		text = append(text, "The lab's own routers stand in for its external nodes, since it starts no other program: "+hint.List(names)+".")
	}
	if missing := len(p.LSPs) - len(p.lsps); missing > 0 {
		text = append(text, fmt.Sprintf("The plan leaves out %d of the %d LSPs.", missing, len(p.LSPs)))
	}
	return text
}

func (p *plannedLab) externalNames() (names []string) {
	for _, n := range p.Graph.Nodes {
		if n.External {
			names = append(names, n.Name)
		}
	}
	return names
}

func (p *plannedLab) topology() *value {
	g := &p.Graph
	defaults, nodes, links := &value{kind: mapping}, &value{kind: list}, &value{kind: list}
	var capacity bandwidth.Rate // of every link, if they are alike
	if !slices.ContainsFunc(g.Links, func(l topology.Link) bool { return l.Capacity != g.Links[0].Capacity }) {
		capacity = g.Links[0].Capacity
		defaults.putText("capacity", shortRate(capacity))
		defaults.putText("rate", shortRate(p.rate(capacity)))
	}
	queue := p.queueOf(capacity)
	defaults.putText("queue", queue)
	for _, n := range g.Nodes {
		nodes.items = append(nodes.items, nodeValue(n, g.Drawing))
	}
	for id, l := range g.Links {
		l.Name = cmp.Or(l.Name, p.parallel[topology.LinkID(id)])
		v := linkValue(g, l, capacity, false)
		if capacity == 0 {
			v.putText("rate", shortRate(p.rate(l.Capacity)))
		}
		if own := p.queueOf(l.Capacity); own != queue {
			v.putText("queue", own)
		}
		links.items = append(links.items, v)
	}
	t := &value{kind: mapping}
	t.put("defaults", defaults)
	t.put("nodes", nodes)
	t.put("links", links)
	return t
}

func (p *plannedLab) pinned() *value {
	all := &value{kind: list}
	for _, planned := range p.lsps {
		lsp, v := &p.LSPs[planned.LSP], &value{kind: mapping}
		v.putText("name", lsp.Name)
		v.putText("from", p.Graph.Nodes[lsp.From].Name)
		v.putText("to", p.Graph.Nodes[lsp.To].Name)
		if !p.overbooked {
			v.putText("bandwidth", shortRate(lsp.Bandwidth))
		}
		v.putText("load", shortRate(p.load(lsp.Bandwidth)))
		v.put("path", p.pathValue(planned.Working))
		if len(planned.Recovery) > 0 {
			v.put("standby", p.pathValue(planned.Recovery))
			v.putText("scheme", "path-unreserved")
		} else {
			v.putText("scheme", "none")
		}
		all.items = append(all.items, v)
	}
	return all
}

// pathValue writes each router, and each link that has a parallel one.
func (p *plannedLab) pathValue(path topology.Path) *value {
	v := &value{kind: list}
	for i, name := range p.Graph.Names(path) {
		if i > 0 && p.parallel[path[i-1].Link()] != "" {
			v.items = append(v.items, oneKey("link", &value{text: p.parallel[path[i-1].Link()]}))
		}
		v.items = append(v.items, &value{text: name})
	}
	return v
}

// everyFault spells them out, since "each" passes over those that no working path crosses.
func (p *plannedLab) everyFault() *value {
	all := &value{kind: list}
	for i := range p.Graph.Links {
		id := topology.LinkID(i)
		link := &value{text: p.parallel[id]}
		if link.text == "" {
			link = p.pathValue(topology.Path{id.Forward()})
		}
		all.items = append(all.items, oneKey("link", link))
	}
	for _, n := range p.Graph.Nodes {
		all.items = append(all.items, oneKey("node", &value{text: n.Name}))
	}
	return all
}

func oneKey(key string, v *value) *value {
	return &value{kind: mapping, entries: []entry{{key: key, value: v}}}
}
