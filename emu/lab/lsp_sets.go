package lab

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"mplslab/controlplane"
	"mplslab/controlplane/bandwidth"
)

// An item of lsps that has "each" stands for a set of LSPs, as one of faults does for a set of faults.
var lspSetShape = shape{
	what: "a set of LSPs",
	keys: []string{
		"each", "among", "largest", "sample", "scale", "name", "class", "bandwidth", "load", "max_delay", "scheme", "require_protection",
		"priority", "setup_priority", "hold_priority",
	},
	spellings: map[string]string{"classes": "class"},
}

const (
	eachDemand = "demand"
	eachPair   = "pair"
	// Each set looks at the whole network.
	maxLSPSets = 256
)

func isLSPSet(item *value) bool { return item.get("each") != nil }

// readLSPSet appends a set's LSPs, of which there is room for so many. They keep clear of the names in taken.
func (r *reader) readLSPSet(v *value, room int, taken map[string]bool) {
	before, o := len(r.errors), r.object(v, lspSetShape)
	each := r.setKind(o)
	models := r.setModels(o)
	prefix, named := r.text(o.field("name"))
	if named {
		prefix += "-"
	}
	scale := r.setScale(o)
	choice := r.pairChoice(o, each, room/len(models))
	var flows []flow
	if len(r.errors) == before && r.graphRead {
		flows = choice.flows()
	}
	if len(flows) == 0 {
		r.lsps.partial = true
		return
	}
	at := cmp.Or(o.fields["scheme"], v).place
	for _, f := range flows {
		for _, lsp := range models {
			lsp.From, lsp.To = f.ends[0], f.ends[1]
			if each == eachDemand && !o.field("bandwidth").given() {
				bits := math.Round(f.bits * scale / float64(len(models)))
				if bits >= float64(maxRate) {
					r.report(cmp.Or(o.fields["scale"], v).error("give a smaller scale, or check the unit of the demands",
						"the LSP from %q to %q would have %v or more", r.nodeName(lsp.From), r.nodeName(lsp.To), maxRate))
					r.lsps.partial = true
					return
				}
				lsp.Bandwidth = bandwidth.Rate(max(bits, 1))
			}
			lsp.Name = r.freeLSPName(prefix, lsp, taken)
			r.lsps.add(lsp.Name, v.place, len(r.lab.LSPs))
			r.readLoad(o)
			r.readMaxDelay(o)
			r.lab.LSPs, r.lab.lspPlaces = append(r.lab.LSPs, lsp), append(r.lab.lspPlaces, at)
		}
	}
	r.noteSet(choice, r.lab.LSPs[len(r.lab.LSPs)-len(flows)*len(models):], len(models))
}

func (r *reader) setKind(o object) string {
	each := o.field("each")
	if word, _ := r.word(each); word == "demands" || word == "pairs" {
		return strings.TrimSuffix(word, "s")
	}
	return keyword(r, each, []string{eachDemand, eachPair})
}

// setModels returns, for each class, an LSP that lacks only its name and its ends.
func (r *reader) setModels(o object) []controlplane.Request {
	classes := []field{{key: "class"}}
	if f := o.field("class"); f.given() {
		classes = r.oneOrMore(f, "name a class, or a list of them")
	}
	var models []controlplane.Request
	for _, class := range classes {
		model := r.service(o, class)
		if name := model.Class.Name; name != "" && slices.ContainsFunc(models, func(m controlplane.Request) bool { return m.Class.Name == name }) {
			r.report(class.error("keep one of them", "the class %q is given twice", name))
			break
		}
		models = append(models, model)
	}
	if models == nil {
		return make([]controlplane.Request, 1)
	}
	return models
}

func (r *reader) setScale(o object) float64 {
	scale, fixed := o.field("scale"), o.field("bandwidth")
	if scale.given() && fixed.given() {
		r.report(blame(scale, fixed).error(`keep "scale" to follow the demands, or "bandwidth" to give every LSP the same`, `a set of LSPs has both "scale" and "bandwidth"`))
	}
	return r.positive(scale, 1)
}

func (r *reader) freeLSPName(prefix string, lsp controlplane.Request, taken map[string]bool) string {
	stem := prefix + r.nodeName(lsp.From) + "-" + r.nodeName(lsp.To)
	if lsp.Class.Name != "" {
		stem += "-" + lsp.Class.Name
	}
	name := stem
	for n := 2; taken[name]; n++ { // sets may overlap, and routers' names may hold hyphens
		name = fmt.Sprintf("%s#%d", stem, n)
	}
	taken[name] = true
	return name
}

func (r *reader) noteSet(choice *pairChoice, made []controlplane.Request, classes int) {
	least, most := made[0].Bandwidth, made[0].Bandwidth
	for _, lsp := range made {
		least, most = min(least, lsp.Bandwidth), max(most, lsp.Bandwidth)
	}
	size := "of " + least.String()
	if most == 0 {
		size = "with no bandwidth"
	} else if most > least {
		size += " to " + most.String()
	}
	shared := ""
	if classes > 1 && choice.each == eachDemand && !choice.set.field("bandwidth").given() {
		shared = fmt.Sprintf("; the %d classes have equal parts of each", classes)
	}
	r.note("LSPs such as %q, %s, are made for %s (%d in all)%s.", made[0].Name, size, choice.how, len(made), shared)
	if len(choice.leftOut) > 0 {
		r.note("No LSP is made for %s.", strings.Join(choice.leftOut, ", "))
	}
}
