package report

import (
	"time"

	"mplslab/emu/result"
)

// resumptions says when a run was taken up again, and what was not the same then.
func resumptions(r *result.Result) string {
	var p page
	for _, again := range r.Resumed {
		changed := ""
		if again.Host != r.Host {
			changed += ", on another host or at another priority"
		}
		if again.Version != r.Version {
			changed += ", by mplslab " + Name(again.Version)
		}
		p.line("Resumed after %s, at %s UTC%s.", count(again.Trials, "trial"), again.Started.UTC().Format(time.DateTime), changed)
	}
	return p.String()
}
