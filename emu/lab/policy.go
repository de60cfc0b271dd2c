package lab

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"mplslab/controlplane"
	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
	"mplslab/internal/hint"
)

var (
	bandwidthShape = shape{what: "bandwidth", keys: []string{
		"model", "constraints", "threshold", "strict", "preemption", "profile", "routing", "victims",
	}}
	sharingShape = shape{what: "sharing", keys: []string{"algorithm", "risks"}}

	models     = []bandwidth.Kind{bandwidth.None, bandwidth.MAM, bandwidth.RDM, bandwidth.MAR, bandwidth.AllocCT}
	algorithms = []controlplane.Algorithm{controlplane.ILEDSafe, controlplane.ILED, controlplane.LEDb, controlplane.LED}
	risks      = []controlplane.Risks{controlplane.NodeRisks, controlplane.LinkRisks, controlplane.ArcRisks}

	// modelKeys are the keys that only some models have.
	modelKeys = []struct {
		key    string
		models []bandwidth.Kind
	}{
		{"constraints", models[1:]},
		{"threshold", []bandwidth.Kind{bandwidth.MAR}},
		{"strict", []bandwidth.Kind{bandwidth.MAR}},
		{"profile", []bandwidth.Kind{bandwidth.AllocCT}},
	}
)

// readPolicy follows the topology and the settings.
func (r *reader) readPolicy(top object) {
	p := &r.lab.Policy
	p.NonRevertive, p.Reoptimise = r.lab.Recovery.NonRevertive, r.lab.Recovery.Reoptimise

	o := r.object(top.fields["bandwidth"], bandwidthShape).withoutCleared()
	p.Bandwidth = r.model(o)
	p.LoanCSPF = keyword(r, o.field("routing"), []string{"cspf", "loan-cspf"}) == "loan-cspf"
	p.DropVictims = keyword(r, o.field("victims"), []string{"reroute", "drop"}) == "drop"

	o = r.object(top.fields["sharing"], sharingShape).withoutCleared()
	if f := o.field("algorithm"); f.given() {
		p.Algorithm = keyword(r, f, algorithms)
	}
	if f := o.field("risks"); f.given() {
		p.Risks = keyword(r, f, risks)
	}
}

// withoutCleared drops the keys that an override has emptied, which is how
// the command line takes away one that no longer applies.
func (o object) withoutCleared() object {
	for key, v := range o.fields {
		if v.null && v.overridden() {
			delete(o.fields, key)
		}
	}
	return o
}

// model returns the zero Model after an error, so that no class is blamed for it.
func (r *reader) model(o object) bandwidth.Model {
	before := len(r.errors)
	m := bandwidth.Model{Kind: keyword(r, o.field("model"), models)}
	if o.faulty || len(r.errors) > before {
		return bandwidth.Model{}
	}
	r.refuseForeignKeys(o, m.Kind)
	m.ByClass = r.byClass(o, m.Kind)
	if !m.Kind.Divides() || len(r.errors) > before {
		return bandwidth.Model{}
	}
	m.Strict = r.boolean(o.field("strict"), false)
	m.Listing = keyword(r, o.field("profile"), []string{"text", "listing"}) == "listing"
	m.Constraints = r.constraints(o, m.Kind)
	m.Threshold = r.portion(o.field("threshold"))
	if m.Kind == bandwidth.MAR && !o.field("threshold").given() {
		r.report(o.field("model").error("add the spare bandwidth that is kept for classes within their constraints, like threshold: 10%",
			"the model mar has no threshold"))
	}
	if len(r.errors) > before || !r.checkLinks(o, m) {
		return bandwidth.Model{}
	}
	return m
}

func (r *reader) refuseForeignKeys(o object, kind bandwidth.Kind) {
	for _, k := range modelKeys {
		if f := o.field(k.key); f.given() && !slices.Contains(k.models, kind) {
			r.report(foreign(o, f, hint.UseOneOf(spell(k.models))+" as the model", "the model %s has no %s", kind, k.key))
		}
	}
}

// foreign is the error for a key that does not go with the model.
func foreign(o object, f field, otherwise, cause string, args ...any) *Error {
	cure := "remove it, or " + otherwise
	if model := o.field("model"); model.given() && model.overridden() && !f.overridden() {
		cure = fmt.Sprintf("take it away with --set bandwidth.%s=", f.key)
	}
	return blame(f, o.field("model")).error(cure, cause, args...)
}

func (r *reader) byClass(o object, kind bandwidth.Kind) bool {
	f, before := o.field("preemption"), len(r.errors)
	switch byClass := keyword(r, f, []string{"priority", "class"}) == "class"; {
	case !f.given() || len(r.errors) > before:
	case byClass && !kind.Nested():
		r.report(foreign(o, f, "set bandwidth.model to rdm or allocct", "the model %s preempts by priority, not by class", kind))
	case !byClass && kind == bandwidth.AllocCT:
		r.report(foreign(o, f, "set bandwidth.model to rdm", "the model allocct preempts by class, not by priority"))
	default:
		return byClass
	}
	return false
}

func (r *reader) constraints(o object, kind bandwidth.Kind) (amounts []bandwidth.Amount) {
	const most = int(bandwidth.MaxClassType) + 1
	f, before := o.field("constraints"), len(r.errors)
	items := r.list(f)
	switch {
	case len(r.errors) > before:
	case len(items) == 0:
		example := "[50%, 30%, 20%]"
		if kind.Nested() {
			example = "[100%, 70%, 40%]"
		}
		r.report(blame(o.field("model"), f).error("list one for each class type, CT0 first, like constraints: "+example, "the model %s has no constraints", kind))
	case len(items) > most:
		r.report(items[most].error(fmt.Sprintf("give at most %d, for CT0 to CT%d", most, most-1), "there are %d constraints", len(items)))
		return nil
	}
	for k, v := range items {
		amounts = append(amounts, r.portion(field{fmt.Sprintf("BC%d", k), v}))
	}
	return amounts
}

// portion reads a percentage of each link, or a bandwidth.
func (r *reader) portion(f field) bandwidth.Amount {
	word, ok := r.number(f)
	if !ok {
		return bandwidth.Amount{}
	}
	if strings.HasSuffix(word, "%") {
		return bandwidth.Amount{Share: r.amount(f, 100, "%") / 100}
	}
	if _, err := bandwidth.Parse(strings.Replace(f.text, ",", ".", 1)); err != nil {
		e := f.wrap(err, "")
		e.Cure += ", or as a percentage like 70%"
		r.report(e)
		return bandwidth.Amount{}
	}
	rate := r.rate(f, 0, 0)
	if decimal().MatchString(word) && rate > 0 && r.graphRead {
		r.doubtBareNumber(f, rate)
	}
	return bandwidth.Amount{Rate: rate}
}

// doubtBareNumber is for a number of Mbit/s that may have been meant as a share.
func (r *reader) doubtBareNumber(f field, rate bandwidth.Rate) {
	const hundred = 100 * bandwidth.Mbps
	links := r.lab.Graph.Links
	switch {
	case rate < bandwidth.Mbps && !slices.ContainsFunc(links, func(l topology.Link) bool { return l.Capacity < 10*bandwidth.Mbps }):
		percent := strconv.FormatFloat(100*rate.Megabits(), 'g', 6, 64)
		r.report(f.error(fmt.Sprintf("write %s%% for a share of each link, or %v if that is meant", percent, rate),
			"%s %q looks like a share, but a bare number is Mbit/s", f.key, f.text))
	case rate <= hundred && slices.ContainsFunc(links, func(l topology.Link) bool { return l.Capacity != hundred }):
		r.noteOnce("Bare numbers under bandwidth are read as Mbit/s. A share of each link needs its sign, as in 70%.")
	}
}

// checkLinks reports the first link that the model cannot divide.
func (r *reader) checkLinks(o object, m bandwidth.Model) bool {
	if !r.graphRead {
		return true
	}
	for _, l := range r.lab.Graph.Links {
		err := m.Check(l.Capacity)
		if err == nil {
			continue
		}
		at := o.field("threshold")
		if e := (*bandwidth.ConstraintError)(nil); errors.As(err, &e) {
			at.value = o.fields["constraints"].items[e.Index]
		}
		e := blame(at, o.field("model")).wrap(err, "")
		// Percentages alone are as wrong on one link as on any other.
		if m.Threshold.Rate != 0 || slices.ContainsFunc(m.Constraints, func(a bandwidth.Amount) bool { return a.Rate != 0 }) {
			e.Cause += fmt.Sprintf(", on the link between %q and %q", r.nodeName(l.A), r.nodeName(l.B))
		}
		r.report(e)
		return false
	}
	return true
}
