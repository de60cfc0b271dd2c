package lab

import (
	"fmt"

	"mplslab/controlplane"
)

// maxLSPs is what RSVP-TE's 16-bit tunnel ID can number.
const maxLSPs = 65535

var lspShape = shape{
	what: "an LSP",
	keys: []string{
		"name", "from", "to", "class", "bandwidth", "load", "path", "standby", "max_delay", "scheme", "require_protection",
		"priority", "setup_priority", "hold_priority", "carries",
	},
}

func (r *reader) readLSPs(f field) {
	items := r.list(f)
	r.lsps.partial = f.given() && !f.null && f.kind != list
	if len(items) > maxLSPs {
		r.report(items[maxLSPs].error(fmt.Sprintf("use at most %d", maxLSPs), "the lab has %d LSPs", len(items)))
		r.lsps.partial = true
		return
	}
	taken, single := map[string]bool{}, 0
	for _, v := range items {
		if !isLSPSet(v) {
			taken[itemName(v)] = true
			single++
		}
	}
	if sets := len(items) - single; sets > maxLSPSets {
		r.report(f.error(fmt.Sprintf("use at most %d", maxLSPSets), "the lab has %d sets of LSPs", sets))
		r.lsps.partial = true
		return
	}
	for _, v := range items {
		if isLSPSet(v) {
			r.readLSPSet(v, maxLSPs-len(r.lab.LSPs)-single, taken)
			continue
		}
		single--
		o, at := r.object(v, lspShape), v.place
		if scheme := o.field("scheme"); scheme.given() {
			at = scheme.place
		}
		r.readLoad(o)
		r.readMaxDelay(o)
		r.lab.LSPs, r.lab.lspPlaces = append(r.lab.LSPs, r.lsp(o)), append(r.lab.lspPlaces, at)
	}
}

// LSPError gives the file and line to a fault that shows only when an LSP is placed.
func (l *Lab) LSPError(lsp int, err error) error {
	at := place{file: l.Name}
	if len(l.lspPlaces) == len(l.LSPs) { // a program may have made or changed the lab
		at = l.lspPlaces[lsp]
	}
	return at.wrap(fmt.Errorf("LSP %q: %w", l.LSPs[lsp].Name, err), "")
}

// service reads what an LSP asks of the network, wherever it runs.
func (r *reader) service(o object, class field) controlplane.Request {
	lsp := controlplane.Request{
		Bandwidth:         r.rate(o.field("bandwidth"), 0, 0),
		RequireProtection: r.boolean(o.field("require_protection"), false),
	}
	lsp.Class, _ = r.class(class)
	lsp.Priority = r.priorities(o, lsp.Class.Type, lsp.Class.Priority)
	if text, ok := r.text(o.field("scheme")); ok {
		var err error
		if lsp.Scheme, err = controlplane.ParseScheme(text); err != nil {
			r.report(o.field("scheme").wrap(err, "leave it out, and the rules choose"))
		}
	}
	return lsp
}

func (r *reader) lsp(o object) controlplane.Request {
	name := r.define(&r.lsps, "LSP", r.required(o, "name"), len(r.lab.LSPs))
	lsp := r.service(o, o.field("class"))
	lsp.Name = name
	var hasFrom, hasTo bool
	lsp.From, hasFrom = r.node(r.required(o, "from"))
	if lsp.To, hasTo = r.node(r.required(o, "to")); hasTo {
		r.readCarries(o.field("carries"), lsp.Name, lsp.To)
	}
	switch {
	case !hasFrom || !hasTo:
	case r.isExternal(lsp.From):
		r.report(o.field("from").error("configure it in the router that you run there, and leave it out of the lab",
			"the LSP %q starts at the external node %q", lsp.Name, r.nodeName(lsp.From)))
	case lsp.From == lsp.To:
		r.report(blame(o.field("to"), o.field("from")).error("give it two different ends", "the LSP %q starts and ends at %q", lsp.Name, r.nodeName(lsp.To)))
	default:
		r.pin(o, &lsp)
	}
	return lsp
}
