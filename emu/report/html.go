package report

import (
	"io"

	document "mplslab/emu/report/internal/page"
	"mplslab/emu/result"
	"mplslab/emu/study"
)

// HTML writes the result of a run as one web page that needs no network.
func HTML(w io.Writer, r *result.Result) error {
	rest := *r
	rest.Trials = nil
	return document.Write(w, Name(r.Lab)+" - mplslab", rest, r.Trials)
}

// StudyHTML is [HTML] for a study.
func StudyHTML(w io.Writer, r *study.Result) error {
	return document.Write(w, Name(r.Lab)+" - mplslab", r, nil)
}
