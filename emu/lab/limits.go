package lab

import (
	"fmt"
	"strings"

	"mplslab/controlplane/topology"
)

// The limits on a lab's text. docs/limits.md has them all, and a test holds it to these.
const (
	maxFileBytes = 64 << 20
	maxLabBytes  = 16 << 20
	// maxMarks bounds the YAML parser's memory, which is some hundred bytes for each value however short.
	maxMarks = 2_000_000
	// maxFileMarks does the same for the readers of topologies and demands.
	maxFileMarks = 4 << 20
	maxDepth     = 64
	// maxValues leaves room for the largest lab that the other limits allow.
	maxValues = 4 << 20
	// bytesPerValue weighs long text, which is read again wherever an alias puts it.
	bytesPerValue = 64
	maxValueBytes = 256 << 10

	maxRouters     = 16384
	maxRouterBytes = 1024
	// maxNameBytes has room for a name that is made of two routers'.
	maxNameBytes = 4096
	maxLinkSRLGs = 256
)

// listLimits are on the items of all the lists that have one key. They keep
// small whatever is compared item with item, or is read once for each of another list.
var listLimits = map[string]struct {
	most int
	what string
}{
	"classes":   {256, "classes"},
	"rules":     {1024, "rule tables"},
	"rows":      {4096, "rows of rules"},
	"faults":    {65536, "faults"},
	"together":  {16384, "items of together"},
	"expect":    {65536, "expectations"},
	"external":  {1024, "external nodes"},
	"prefixes":  {65536, "carried prefixes"},
	"flows":     {maxFlows, "flows"},
	"scenarios": {maxScenarios, "scenarios"},
	"streams":   {65536, "streams"},
	"rule_sets": {64, "rule sets"},
	"load":      {1024, "loads of a study"},
}

// checkText refuses what the YAML parser would take seconds and gigabytes to read.
func checkText(file, source string) error {
	const cure = "keep a large network in a topology file, and name it as topology.file"
	if len(source) > maxLabBytes {
		return place{file: file}.error(cure, "this is no topology file, and is larger than the %d MiB that a lab file may be", maxLabBytes>>20)
	}
	if countMarks(source) > maxMarks {
		return place{file: file}.error(cure, "the lab has more than %d commas, colons, brackets and list dashes", maxMarks)
	}
	return nil
}

// countMarks is about the number of values in YAML or JSON, where each but the first follows a mark.
func countMarks(text string) (marks int) {
	for _, mark := range []string{",", ":", "[", "{", "?", "- ", "-\t", "-\n"} {
		marks += strings.Count(text, mark)
	}
	return marks
}

// checkSizes finds the first list or name in a lab that is too long, before any is read.
func checkSizes(root *value) *Error {
	counts := map[string]int{}
	for key, v := range root.all() {
		switch limit, limited := listLimits[key]; {
		case limited && counts[key]+len(v.items) > limit.most:
			return v.items[limit.most-counts[key]].error(fmt.Sprintf("use at most %d", limit.most), "the lab has too many %s", limit.what)
		case limited:
			counts[key] += len(v.items)
		case key == "srlg" && len(v.items) > maxLinkSRLGs:
			return v.error(fmt.Sprintf("use at most %d", maxLinkSRLGs), "a link has %d SRLGs", len(v.items))
		case key == "name" || key == "srlg":
			for _, name := range append([]*value{v}, v.items...) {
				if len(name.text) > maxNameBytes {
					return longName(name.place, name.text, maxNameBytes)
				}
			}
		}
	}
	return nil
}

func longName(at place, name string, most int) *Error {
	return at.error(fmt.Sprintf("shorten it to %d or fewer", most), "the name that starts %.40q has %d bytes", name, len(name))
}

// routersFit holds a graph to the limits, wherever its routers came from.
func (r *reader) routersFit(nodes []topology.Node, at place) bool {
	if len(nodes) > maxRouters {
		r.report(at.error(fmt.Sprintf("use at most %d", maxRouters), "the topology has %d routers", len(nodes)))
		return false
	}
	for i, n := range nodes {
		if len(n.Name) > maxRouterBytes {
			r.report(longName(r.nodes.at[i], n.Name, maxRouterBytes))
			return false
		}
	}
	return true
}
