package lab

import (
	"maps"

	"mplslab/internal/hint"
	"mplslab/labs"
)

// borrowed returns the inline links and the listed nodes of the built-in lab that topology.lab names. It
// adds that lab's defaults to those given, which go first.
func (r *reader) borrowed(f field, defaults object) (links, nodes []*value) {
	name, ok := r.text(f)
	if !ok {
		return nil, nil
	}
	data, ok := labs.Read(name)
	if !ok {
		r.report(f.error(hint.Cure(name, labs.Names()), "there is no built-in lab %q", name))
		return nil, nil
	}
	root, err := parseYAML(name, string(data), true)
	if err != nil {
		r.report(f.wrap(err, ""))
		return nil, nil
	}
	o := r.object(root.get("topology"), topologyShape)
	merged := r.object(o.fields["defaults"], defaultsShape).fields
	maps.Copy(merged, defaults.fields)
	maps.Copy(defaults.fields, merged)
	links, nodes = r.borrowed(o.field("lab"), defaults)
	return append(links, r.list(o.field("links"))...), append(nodes, r.list(o.field("nodes"))...)
}
