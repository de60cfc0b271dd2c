package lab

import (
	"maps"

	"mplslab/internal/hint"
	"mplslab/labs"
)

// borrowed returns the inline links of the built-in lab that topology.lab names. It
// adds that lab's defaults to those given, which go first.
func (r *reader) borrowed(f field, defaults object) (links []*value) {
	name, ok := r.text(f)
	if !ok {
		return nil
	}
	data, ok := labs.Read(name)
	if !ok {
		r.report(f.error(hint.Cure(name, labs.Names()), "there is no built-in lab %q", name))
		return nil
	}
	root, err := parseYAML(name, string(data), true)
	if err != nil {
		r.report(f.wrap(err, ""))
		return nil
	}
	o := r.object(root.get("topology"), topologyShape)
	merged := r.object(o.fields["defaults"], defaultsShape).fields
	maps.Copy(merged, defaults.fields)
	maps.Copy(defaults.fields, merged)
	return append(r.borrowed(o.field("lab"), defaults), r.list(o.field("links"))...)
}
