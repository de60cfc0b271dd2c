package compare

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"mplslab/controlplane/topology"
	"mplslab/emu/result"
	"mplslab/emu/study"
)

// facts are what a result says of its conditions, in the order in which to list them.
type facts struct {
	names  []string
	values map[string]string
}

func newFacts(lab string, seed uint64, origin result.Origin) *facts {
	f := &facts{values: map[string]string{}}
	f.add("lab", lab)
	f.add("version", origin.Version)
	f.add("go_version", origin.GoVersion)
	f.add("seed", strconv.FormatUint(seed, 10))
	return f
}

// add joins the values of a name that comes twice, as that of parallel links does.
func (f *facts) add(name, value string) {
	if earlier, ok := f.values[name]; ok {
		value = earlier + "; " + value
	}
	f.names, f.values[name] = append(f.names, name), value
}

// addFields goes by the JSON, so that no setting can be forgotten. Of several, it lists each field's different values.
func addFields[T result.Settings | result.Host | result.InterdomainSettings | study.Settings](f *facts, prefix string, of ...T) {
	var all []map[string]json.RawMessage
	text, _ := json.Marshal(of) // it was read from JSON, or is about to be written as that
	_ = json.Unmarshal(text, &all)
	values := map[string][]string{}
	for _, fields := range all {
		for name, value := range fields {
			values[name] = append(values[name], strings.ReplaceAll(string(value), `"`, ""))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		slices.Sort(values[name])
		f.add(prefix+name, strings.Join(slices.Compact(values[name]), ", "))
	}
}

func (f *facts) addNetwork(n *result.Network) {
	if n == nil {
		return
	}
	for _, l := range n.Links {
		text := fmt.Sprintf("%g ms, %g Mbit/s", l.Delay, l.Capacity)
		if relationship := topology.Relationship(l.Relationship); relationship != "" {
			if l.A > l.B {
				relationship = relationship.Reverse()
			}
			text = fmt.Sprintf("%g ms, %s", l.Delay, relationship)
		}
		f.add("link "+min(l.A, l.B)+" - "+max(l.A, l.B), text)
	}
}

const probeFact = "shortest probe interval"

func runChanges(before, after *side) []Change {
	return slices.DeleteFunc(changes(runFacts(before), runFacts(after)), func(c Change) bool {
		// A run with no recovery does not tell the one, nor one that left a link idle the other.
		return (c.What == probeFact || strings.HasPrefix(c.What, ratePrefix)) && (c.Old == "" || c.New == "")
	})
}

func runFacts(s *side) *facts {
	f := newFacts(s.Lab, s.Seed, s.Origin)
	addFields(f, "settings.", s.Settings)
	addFields(f, "host.", append(s.AllHosts(), s.Host)...)
	var intervals []result.Millis
	for _, h := range s.histories {
		for _, r := range h.recoveries {
			intervals = append(intervals, r.Packets.Interval)
		}
	}
	if intervals != nil {
		f.add(probeFact, fmt.Sprintf("%g ms", slices.Min(intervals)))
	}
	f.add("ended early", s.Error)
	if s.Interdomain != nil {
		f.addInterdomain(s.Result)
		f.addNetwork(s.Network)
		return f
	}
	for _, l := range s.LSPs {
		name := "LSP " + l.Name
		if s.byScheme {
			name += ", " + l.Scheme
		}
		f.add(name, strings.TrimSpace(l.Class+" "+l.Scheme)+", "+cmp.Or(strings.Join(l.Path, " > "), string(l.State)))
	}
	f.addNetwork(s.Network)
	return f
}

func studyFacts(r *study.Result) *facts {
	f := newFacts(r.Lab, r.Seed, r.Origin)
	addFields(f, "settings.", r.Settings)
	for _, p := range r.Points {
		var classes []string
		for _, c := range p.Classes {
			classes = append(classes, c.Name)
		}
		f.add(strings.TrimSpace(fmt.Sprintf("%s load %g", p.RuleSet, p.Load)), cmp.Or(strings.Join(classes, ", "), "one class"))
	}
	f.addNetwork(r.Network)
	return f
}

func changes(before, after *facts) []Change {
	all, seen := []Change{}, map[string]bool{}
	for _, name := range slices.Concat(after.names, before.names) {
		if !seen[name] && before.values[name] != after.values[name] {
			all = append(all, Change{name, before.values[name], after.values[name]})
		}
		seen[name] = true
	}
	return all
}
