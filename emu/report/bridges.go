package report

import (
	"fmt"
	"slices"
	"strings"

	"mplslab/emu/result"
)

func sameEnds(a, b [2]string) bool { return a == b || a == [2]string{b[1], b[0]} }

// onBridge reports whether a fault is the cut of one of an LSP's bridges.
func onBridge(bridges [][2]string, f result.Fault) bool {
	return len(f.Link) == 2 && slices.ContainsFunc(bridges, func(b [2]string) bool { return sameEnds(b, [2]string(f.Link)) })
}

// bridges says which LSPs the topology leaves exposed, and where. The bridge with the most comes first.
func bridges(r *result.Result) []string {
	var links [][2]string
	users, exposed := map[[2]string][]string{}, map[string]bool{}
	for _, l := range r.LSPs {
		if exposed[l.Name] { // under another scheme of a comparison
			continue
		}
		for _, link := range l.Bridges {
			if back := [2]string{link[1], link[0]}; users[back] != nil {
				link = back
			} else if users[link] == nil {
				links = append(links, link)
			}
			users[link], exposed[l.Name] = append(users[link], l.Name), true
		}
	}
	if links == nil {
		return nil
	}
	slices.SortStableFunc(links, func(a, b [2]string) int { return len(users[b]) - len(users[a]) })
	var lines []string
	for _, link := range links {
		lines = append(lines, fmt.Sprintf("  %s - %s: %s", brief(link[0]), brief(link[1]), firstNames(users[link])))
	}
	return append([]string{fmt.Sprintf("No scheme can protect a bridge, a link with no way round it. That leaves %d of %s exposed:",
		len(exposed), count(len(r.LSPs)/compared(r), "LSP"))}, shorten(lines)...)
}

func firstNames(all []string) string {
	const most = 3
	var names []string
	for _, name := range all[:min(len(all), most)] {
		names = append(names, brief(name))
	}
	if len(all) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names, ", "), len(all)-most)
	}
	return strings.Join(names, ", ")
}
