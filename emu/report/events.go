package report

import (
	"fmt"
	"strings"

	"github.com/rivo/uniseg"

	"mplslab/emu/result"
)

// Event shows an event as one line. The columns are fixed, so that a log can be followed.
func Event(e result.Event) string {
	router := "(controller)"
	if e.Router != "" {
		router = brief(e.Router)
	}
	var facts []string
	add := func(has bool, format, text string) {
		if has {
			facts = append(facts, fmt.Sprintf(format, text))
		}
	}
	add(e.LSP != "", "LSP %s", brief(e.LSP))
	add(e.LSP == "" && e.Event == "tunnel-up", "%s", "a bypass")
	add(len(e.Link) > 0, "link %s", path(e.Link))
	add(e.LinkName != "", "named %s", brief(e.LinkName))
	add(e.By != "", "by %s", brief(e.By))
	add(len(e.Route) > 0, "route %s", path(e.Route))
	add(e.Detail != "", "%s", Name(e.Detail))
	add(e.Length > 0, "%s ms", plain(e.Length))
	line := fmt.Sprintf("%12.3f ms  %s  %s  %s", float64(e.At), padded(router, 12), padded(e.Event, 23), strings.Join(facts, ", "))
	return strings.TrimRight(line, " ") + "\n"
}

func padded(text string, width int) string {
	return text + strings.Repeat(" ", max(0, width-uniseg.StringWidth(text)))
}
