package lab

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
)

// madeUp is the lab that a bare topology gets, but for its LSPs.
const madeUp = `
bfd: {idle_interval: 20ms}
timers: {wait_to_restore: 50ms}
classes:
  - {name: EF, ct: 2, dscp: 46}
  - {name: AF, ct: 1, dscp: 26}
  - {name: BE, ct: 0, dscp: 0, guaranteed: false}
rules:
  - table: B.99
    rows:
      - then: {EF: one-to-one, AF: path, BE: reroute}
faults:
  - {each: link, kind: silent}
repeat: 3
topology: {}
`

// bareTopology writes a lab and reads it like any other, so that overrides
// reach all of it. The LSPs depend on the graph and the seed, so overrides of
// those come first, with the ASes to keep.
func (r *reader) bareTopology(file, text string, overrides []override) error {
	var early, late []override
	for _, o := range overrides {
		if o.under("topology") || o.under("seed") || o.under("interdomain") {
			early = append(early, o)
		} else {
			late = append(late, o)
		}
	}
	root, err := parseYAML(file+" (made-up lab)", madeUp, false)
	if err != nil {
		return err
	}
	root.get("topology").place = place{file: file}
	if root, err = applyAll(root, early); err != nil {
		return err
	}
	r.lab.Seed, r.root = r.seed(field{"seed", root.get("seed")}), root
	r.network(field{"topology", root.get("topology")}, &topologyFile{file, text})
	if !r.graphRead {
		return nil
	}
	if r.ases.wanted {
		return r.bareMap(root, late)
	}
	pairs, how := r.choosePairs(r.seed(field{"seed", root.get("seed")}))
	rate := smallRate(&r.lab.Graph)
	root.entries = append(root.entries, entry{root.place, "lsps", r.madeUpLSPs(root, pairs, rate)})
	r.suitLongLinks(root)
	if root, err = applyAll(root, late); err != nil {
		return err
	}
	r.noteMadeUp(late, "rules", "Made-up rules: EF gets one-to-one, AF path and BE reroute")
	if top, ok := r.open(root); ok {
		r.sections(top)
	}

	r.noteMadeUp(late, "lsps", fmt.Sprintf("Made-up LSPs: one of %v in each of the classes EF, AF and BE, between %s (%d in all)", rate, how, len(pairs)))
	r.noteMadeUp(late, "faults", "Made-up faults: a silent cut of each link that an LSP uses")
	r.note("The campaign has repeat %d%s, bfd.idle_interval %v and timers.wait_to_restore %v; --set changes anything that was made up.",
		r.lab.Repeat, r.otherTimers(), r.lab.BFD.IdleInterval, r.lab.Timers.WaitToRestore)
	return nil
}

// noteMadeUp does not state what an override has made untrue.
func (r *reader) noteMadeUp(overrides []override, key, note string) {
	end := "."
	for _, o := range overrides {
		if strings.EqualFold(strings.Trim(o.path, `"`), key) {
			return
		}
		if o.under(key) {
			end = ", before the changes made by --set."
		}
	}
	r.note("%s%s", note, end)
}

// smallRate is a power of ten with which every LSP and its backups would fit
// on the thinnest link at once.
func smallRate(g *topology.Graph) bandwidth.Rate {
	thinnest := slices.MinFunc(g.Links, func(a, b topology.Link) int { return cmp.Compare(a.Capacity, b.Capacity) })
	rate := bandwidth.Mbps
	for rate > thinnest.Capacity/200 {
		rate /= 10
	}
	return rate
}

func (r *reader) madeUpLSPs(root *value, pairs []pair, rate bandwidth.Rate) *value {
	at := root.place
	text := func(key, text string) entry { return entry{at, key, &value{place: at, text: text}} }
	lsps := &value{place: at, kind: list}
	taken := map[string]bool{}
	for _, p := range pairs {
		from, to := r.nodeName(p[0]), r.nodeName(p[1])
		prefix := from + "-" + to
		for taken[prefix] { // names may hold hyphens themselves
			prefix += "+"
		}
		taken[prefix] = true
		for _, class := range root.get("classes").items {
			name := itemName(class)
			lsps.items = append(lsps.items, &value{place: at, kind: mapping, entries: []entry{
				text("name", prefix+"-"+name), text("from", from), text("to", to), text("class", name), text("bandwidth", rate.String()),
			}})
		}
	}
	return lsps
}
