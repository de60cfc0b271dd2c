package lab

import (
	"slices"
	"strconv"
	"strings"
)

var interdomainComments = map[string]string{
	"topology":    "A relationship says what a is to b: provider, customer, peer, backup or sibling. A link may have its own rate, delay and queue.",
	"bfd":         sectionComments["bfd"],
	"interdomain": "In place of scenarios, list the traffic: flows: [{from: A, to: B, rate: 800k}]. engineering chooses the algorithms.",
	"faults":      sectionComments["faults"],
}

// bareMap is the rest of the lab that a bare map of ASes gets.
func (r *reader) bareMap(root *value, late []override) (err error) {
	root.entries = slices.DeleteFunc(root.entries, func(e entry) bool {
		return !slices.Contains([]string{"topology", "seed", "interdomain", "bfd"}, strings.ToLower(e.key))
	})
	section := root.get("interdomain")
	madeUp := section == nil || section.get("flows") == nil && section.get("scenarios") == nil
	if madeUp {
		count := override{root.place, "interdomain.scenarios.count", &value{place: root.place, text: strconv.Itoa(defaultScenarios)}}
		late = append([]override{count}, late...)
	}
	if root, err = applyAll(root, late); err != nil {
		return err
	}
	if top, ok := r.open(root); ok {
		r.sections(top)
	}
	if len(r.errors) == 0 && madeUp {
		first := r.lab.Interdomain.Scenarios[0].Flows[0]
		r.note("Made-up traffic: %d scenarios drawn with seed %d, in each of which up to %d ASes send %v to one other; --set interdomain.scenarios.count=N draws more.",
			defaultScenarios, r.lab.Seed, defaultOrigins, first.Rate)
	}
	return nil
}

// interdomainValue is the section for a lab whose links are all inline, and so already chosen.
func (r *reader) interdomainValue(section *value, spellOut bool) *value {
	out := &value{kind: mapping}
	for _, e := range section.entries {
		switch key := strings.ToLower(e.key); {
		case key == "ases":
		case key == "scenarios" && spellOut && e.value.kind != list:
			out.put(e.key, r.scenariosValue())
		default:
			out.put(e.key, e.value)
		}
	}
	return out
}

func (r *reader) scenariosValue() *value {
	all := &value{kind: list}
	for _, s := range r.lab.Interdomain.Scenarios {
		scenario, flows := &value{kind: mapping}, &value{kind: list}
		for _, f := range s.Flows {
			v := &value{kind: mapping}
			v.putText("name", f.Name)
			v.putText("from", r.nodeName(f.From))
			v.putText("to", r.nodeName(f.To))
			v.putText("rate", shortRate(f.Rate))
			v.putNumber("size", float64(f.Size))
			v.putText("start", f.Start.String())
			flows.items = append(flows.items, v)
		}
		scenario.put("flows", flows)
		all.items = append(all.items, scenario)
	}
	return all
}
