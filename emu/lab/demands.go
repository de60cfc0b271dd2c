package lab

import (
	"errors"
	"os"
	"path/filepath"
	"strings"

	"mplslab/controlplane/topology"
	"mplslab/internal/lazy"
)

// readDemands reads topology.demands, once the graph is whole. With no value, the key keeps the file beside a Repetita graph from being read.
func (r *reader) readDemands(f field, graph *topologyFile) {
	var file *topologyFile
	switch {
	case f.given() && !f.null:
		file = r.openFile(f, "demand file")
	case !f.given() && graph != nil && repetitaStart().MatchString(graph.text):
		file = r.demandsBeside(graph.name)
	}
	if file == nil {
		return
	}
	demands, notes, err := topology.ReadDemands(file.text, &r.lab.Graph)
	if e, ok := errors.AsType[*topology.Error](err); ok {
		r.report(&Error{File: file.name, Line: e.Line, Cause: e.Cause, Cure: e.Cure})
		return
	}
	if len(r.demands) > 0 {
		r.note("The demands of %q replace the topology file's own.", filepath.Base(file.name))
	}
	r.demands, r.lab.Notes = demands, append(r.lab.Notes, notes...)
}

var repetitaStart = lazy.Regexp(`(?i)\A(?:\s|#.*\n)*NODES[ \t]+\d+\s`)

// Repetita names the matrices of NAME.graph NAME.0000.demands, NAME.0001.demands and so on.
var demandsSuffix = lazy.Regexp(`(?i)^(?:\.\d+)?\.demands$`)

func (r *reader) demandsBeside(graph string) *topologyFile {
	dir := filepath.Dir(graph)
	entries, _ := os.ReadDir(dir) // a folder that cannot be listed offers none
	var found []string
	for _, e := range entries {
		if suffix, ok := strings.CutPrefix(e.Name(), stem(graph)); ok && !e.IsDir() && demandsSuffix().MatchString(suffix) {
			found = append(found, e.Name())
		}
	}
	switch len(found) {
	case 0:
		return nil
	case 1:
		r.note("The demands are those of %q, beside the graph; topology.demands names another file.", found[0])
	default:
		r.note("The demands are those of %q, the first of %d files beside the graph; topology.demands names another.", found[0], len(found))
	}
	path, err := filepath.Abs(filepath.Join(dir, found[0]))
	if err != nil {
		r.report(place{file: graph}.wrap(err, "name its demand file under topology.demands"))
		return nil
	}
	return r.openFile(field{"demands", &value{place: place{file: graph}, text: path}}, "demand file")
}
