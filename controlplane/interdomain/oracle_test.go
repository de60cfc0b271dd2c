package interdomain

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"mplslab/controlplane/topology"
)

// This file has the thesis's tables as they are printed, and finds routes by
// trying every path. It shares nothing with the code that it checks.

var labels = []string{"p2c", "c2p", "bkp", "p2p", "ptt"}

// printedValidity is by the flag D and the arc arrived by. Its columns are labels.
var printedValidity = [2]map[string]string{
	{"p2c": "V X V X V", "c2p": "- - - - -", "bkp": "V X V* X V*", "p2p": "X X X X X", "ptt": "V X V* X V*"},
	{"p2c": "- - - - -", "c2p": "V0 V V V V", "bkp": "V0 V V* X V*", "p2p": "V0 X X X X", "ptt": "V0 V V* X V*"},
}

var (
	firstFlags     = map[string][]int{"p2c": {0}, "c2p": {1}, "p2p": {1}, "bkp": {0, 1}, "ptt": {0, 1}}
	printedColumns = []string{"ε", "PTT", "P2C", "P2P", "PBKP", "C2P", "BKP,y"}
	printedAlgebra = map[string][]string{
		"ptt": {"PTT", "PTT", "P2C", "φ", "BKP,1", "C2P", "BKP,y+1"},
		"p2c": {"P2C", "P2C", "P2C", "φ", "BKP,1", "φ", "BKP,y+1"},
		"p2p": {"P2P", "P2P", "P2P", "φ", "BKP,1", "φ", "φ"},
		"c2p": {"C2P", "C2P", "C2P", "C2P", "C2P", "C2P", "BKP,y+1"},
		"bkp": {"PBKP", "BKP,1", "PBKP", "φ", "BKP,1", "BKP,1", "BKP,y+1"},
	}
	printedPreference = map[string]int{"ε": 0, "P2C": 1, "PTT": 1, "P2P": 2, "PBKP": 2, "C2P": 3}
	labelOf           = map[topology.Relationship]string{"provider": "p2c", "customer": "c2p", "backup": "bkp", "peer": "p2p", "sibling": "ptt"}
)

func printedCell(d int, arrived, leaves string) string {
	return strings.Fields(printedValidity[d][arrived])[slices.Index(labels, leaves)]
}

func validAsPrinted(path []string) bool {
	return slices.ContainsFunc(firstFlags[path[0]], func(d int) bool {
		for i := 1; i < len(path); i++ {
			cell := printedCell(d, path[i-1], path[i])
			if cell[0] != 'V' {
				return false
			}
			if cell == "V0" {
				d = 0
			}
		}
		return true
	})
}

func backupsIn(signature string) int {
	y, _ := strconv.Atoi(strings.TrimPrefix(signature, "BKP,"))
	return y
}

func plusAsPrinted(label, s string) string {
	if s == "φ" {
		return s
	}
	if y := backupsIn(s); y > 0 {
		return strings.Replace(printedAlgebra[label][6], "y+1", strconv.Itoa(y+1), 1)
	}
	return printedAlgebra[label][slices.Index(printedColumns, s)]
}

func signatureAsPrinted(path []string) string {
	s := "ε"
	for _, label := range slices.Backward(path) {
		s = plusAsPrinted(label, s)
	}
	return s
}

// enumerate describes an AS's route to each destination that it has one to.
func enumerate(g *topology.Graph, down topology.LinkID, from topology.NodeID) map[topology.NodeID]string {
	best, hops := map[topology.NodeID][]int{}, map[topology.NodeID][]topology.NodeID{}
	out := g.Outgoing()
	var try func(ases []topology.NodeID, path []string)
	try = func(ases []topology.NodeID, path []string) {
		at := ases[len(ases)-1]
		if len(path) > 0 && !validAsPrinted(path) {
			return
		}
		if s := signatureAsPrinted(path); len(path) > 0 && s != "φ" {
			cost := []int{printedPreference[s], strings.Count(strings.Join(path, " "), "ptt")}
			if y := backupsIn(s); y > 0 {
				cost[0] = 3 + y
			}
			if order := slices.Compare(cost, best[at]); best[at] == nil || order < 0 {
				best[at], hops[at] = cost, []topology.NodeID{ases[1]}
			} else if order == 0 {
				hops[at] = append(hops[at], ases[1])
			}
		}
		for _, a := range out[at] {
			if a.Link() != down && !slices.Contains(ases, g.To(a)) {
				try(append(ases, g.To(a)), append(path, labelOf[g.Relationship(a)]))
			}
		}
	}
	try([]topology.NodeID{from}, nil)
	routes := map[topology.NodeID]string{}
	for dst, cost := range best {
		slices.SortFunc(hops[dst], func(a, b topology.NodeID) int { return int(g.Nodes[a].AS) - int(g.Nodes[b].AS) })
		routes[dst] = fmt.Sprint(cost[0], cost[1], slices.Compact(hops[dst]))
	}
	return routes
}
