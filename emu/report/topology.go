package report

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"mplslab/controlplane/bandwidth"
	"mplslab/emu/result"
)

// Topology describes a network. Its source and overrides are for the commands that it suggests.
func Topology(t *result.Topology, source string, overrides []string) string {
	var p page
	next := "Next, see where its LSPs would go, run it, or make it a lab to edit:"
	if t.Interdomain != nil {
		p.asMap(t)
		next = "Next, add --routes-to AS, see where its flows would go, run it, or make it a lab to edit:"
	} else {
		p.line("%s (%s): %s, %s, %s", Name(t.Name), t.ReadAs, count(t.Nodes, "router"), linkCount(t), demandCount(t))
	}
	if t.Delay != nil && t.Interdomain == nil {
		p.WriteString("\n" + table(1, [][]string{
			{"", "min", "median", "max"},
			rangeRow("links at a router", t.Degree, func(n float64) string { return strconv.Itoa(int(n)) }),
			rangeRow("delay of a link", t.Delay, func(ms float64) string { return plain(result.Millis(ms)) + " ms" }),
			rangeRow("capacity of a link", t.Capacity, roundRate),
		}))
		p.paragraph(append(reach(t), weakPoints(t)...))
	}
	var notes []string
	for _, note := range t.Notes {
		notes = append(notes, "Note: "+note)
	}
	p.paragraph(notes)
	if t.CannotRun != "" {
		p.paragraph([]string{"It cannot run as it is: " + t.CannotRun})
		return p.String()
	}
	var flags string
	for _, o := range overrides {
		flags += " --set" + strings.TrimPrefix(command("", o), command(""))
	}
	p.paragraph([]string{
		next,
		command("check"+flags, source), command("run"+flags, source), command("topo --to lab -w my-lab.yaml"+flags, source),
	})
	return p.String()
}

func linkCount(t *result.Topology) string {
	var odd []string
	if t.ParallelLinks > 0 {
		odd = append(odd, fmt.Sprintf("%d parallel to another", t.ParallelLinks))
	}
	if t.SelfLoops > 0 {
		odd = append(odd, fmt.Sprintf("the file lists %d, with %s", t.Links, count(t.SelfLoops, "self-loop")))
	} else if t.Links != t.LabLinks {
		odd = append(odd, fmt.Sprintf("the file lists %d", t.Links))
	}
	if odd == nil {
		return count(t.LabLinks, "link")
	}
	return fmt.Sprintf("%s (%s)", count(t.LabLinks, "link"), strings.Join(odd, "; "))
}

func demandCount(t *result.Topology) string {
	if t.Demands == 0 {
		return "no demands"
	}
	return fmt.Sprintf("%s of %s in all", count(t.Demands, "demand"), roundRate(t.DemandTotal))
}

// roundRate shows Mbit/s to four digits, with the prefix that suits them.
func roundRate(megabits float64) string {
	bits, _ := strconv.ParseFloat(strconv.FormatFloat(megabits*float64(bandwidth.Mbps), 'g', 4, 64), 64) // it has just been printed
	if bits >= math.MaxInt64 {
		return fmt.Sprintf("%.4g Mbit/s", megabits)
	}
	return bandwidth.Rate(bits).String()
}

func rangeRow(what string, r *result.Range, show func(float64) string) []string {
	return []string{what, show(r.Min), show(r.Median), show(r.Max)}
}

func reach(t *result.Topology) []string {
	size := fmt.Sprintf("%s, %s ms", count(t.Diameter.Hops, "hop"), plain(t.Diameter.Delay))
	if !t.Diameter.Exact {
		size = "at least " + size
	}
	if len(t.Islands) == 0 {
		return []string{"Connected. Diameter: " + size}
	}
	mainland, islands := t.Nodes, make([]string, len(t.Islands))
	for i, island := range t.Islands {
		mainland -= len(island)
		if islands[i] = Name(island[0]); len(island) > 1 {
			islands[i] += fmt.Sprintf(" with %s", count(len(island)-1, "other"))
		}
	}
	return []string{
		fmt.Sprintf("In %d parts; the largest has %s. Diameter within a part: %s", t.Components, count(mainland, "router"), size),
		"  " + listed("island", islands),
	}
}

func weakPoints(t *result.Topology) []string {
	if len(t.Bridges)+len(t.CutNodes) == 0 {
		return []string{"No bridges and no cut nodes: there is a way round every single link and router."}
	}
	var bridges, routers []string
	for _, b := range t.Bridges {
		bridges = append(bridges, Name(b.Link[0])+" - "+Name(b.Link[1]))
	}
	for _, n := range t.CutNodes {
		routers = append(routers, Name(n))
	}
	return []string{
		"No scheme can protect these, since there is no way round them:",
		"  " + listed("bridge", bridges), "  " + listed("cut node", routers),
	}
}

// listed counts items, and names as many as fit on a line.
func listed(noun string, items []string) string {
	const room = 70
	if len(items) == 0 {
		return "no " + noun + "s"
	}
	shown, width := 1, len(items[0])
	for ; shown < len(items) && width+len(items[shown]) <= room; shown++ {
		width += len(", ") + len(items[shown])
	}
	line := count(len(items), noun) + ": " + strings.Join(items[:shown], ", ")
	if shown < len(items) {
		line += fmt.Sprintf(" and %d more (--json lists all)", len(items)-shown)
	}
	return line
}
