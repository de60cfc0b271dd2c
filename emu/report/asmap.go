package report

import (
	"fmt"
	"strconv"
	"strings"

	"mplslab/emu/result"
)

func ases(n int) string {
	if n == 1 {
		return "1 AS"
	}
	return fmt.Sprintf("%d ASes", n)
}

func shownNames(names []string) []string {
	shown := make([]string, len(names))
	for i, n := range names {
		shown[i] = Name(n)
	}
	return shown
}

// asMap stands in for what [Topology] says of a network of routers.
func (p *page) asMap(t *result.Topology) {
	m := t.Interdomain
	p.line("%s (%s): %s, %s", Name(t.Name), t.ReadAs, ases(t.Nodes), linkCount(t))
	p.WriteString("\n" + table(1, [][]string{
		{"", "provider-customer", "peer", "backup", "sibling"},
		{"links", strconv.Itoa(m.Links.ProviderCustomer), strconv.Itoa(m.Links.Peer), strconv.Itoa(m.Links.Backup), strconv.Itoa(m.Links.Sibling)},
	}))
	_, top, _ := strings.Cut(listed("AS", shownNames(m.NoProvider)), ": ")
	p.paragraph([]string{fmt.Sprintf("No provider cycle. %s with no provider: %s", ases(len(m.NoProvider)), top)})
	scope := fmt.Sprintf("all %d destinations", m.Destinations)
	if m.Destinations < t.Nodes {
		scope = fmt.Sprintf("only %d of the %d destinations", m.Destinations, t.Nodes)
	}
	p.paragraph([]string{fmt.Sprintf("Routes toward %s, in %.0f ms:", scope, m.Elapsed)})
	p.routeCounts("pairs of ASes", m.RouteCounts)
	if len(m.Unsolved) > 0 {
		p.paragraph([]string{
			"Backup and sibling links make too many ways round to find all the best paths; make some of them peer or provider links.",
			"  " + listed("unsolved destination", shownNames(m.Unsolved)),
		})
	}
}

func (p *page) routeCounts(what string, c result.RouteCounts) {
	row := []string{what}
	for _, n := range []int{c.Pairs.Customer, c.Pairs.Peer, c.Pairs.Provider, c.Pairs.Backup, c.Pairs.Unreachable} {
		row = append(row, strconv.Itoa(n))
	}
	p.WriteString("\n" + table(1, [][]string{{"rank of the best paths", "customer", "peer", "provider", "backup", "unreachable"}, row}))
	lines := []string{
		fmt.Sprintf("Several next hops: %d of the %d with a route.", c.Multipath, c.Pairs.Customer+c.Pairs.Peer+c.Pairs.Provider+c.Pairs.Backup),
		"No loops: whichever next hop each AS takes, a packet meets no AS twice.",
	}
	if len(c.Loops) > 0 {
		lines[1] = fmt.Sprintf("Packets can loop on the way to %s, as round %s.", count(len(c.Loops), "destination"), strings.Join(shownNames(c.Loops[0]), " - "))
	}
	p.paragraph(lines)
}

// ASRoutes lists the routes toward one autonomous system. The totals come last, where a long list leaves them in view.
func ASRoutes(r *result.ASRoutes) string {
	var p page
	rows := [][]string{{"from", "rank", "next hops"}}
	for _, route := range r.Routes {
		rows = append(rows, []string{Name(route.From), route.Rank, strings.Join(shownNames(route.NextHops), ", ")})
	}
	p.WriteString(table(3, rows))
	p.paragraph([]string{fmt.Sprintf("%s: routes toward %s from %s, in %s ms:", Name(r.Name), Name(r.To), ases(len(r.Routes)), plain(r.Elapsed))})
	p.routeCounts("ASes", r.RouteCounts)
	var notes []string
	for _, note := range r.Notes {
		notes = append(notes, "Note: "+note)
	}
	p.paragraph(notes)
	return p.String()
}
