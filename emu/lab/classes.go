package lab

import "mplslab/controlplane"

var classShape = shape{what: "a class", keys: []string{"name", "ct", "dscp", "tc", "weight", "guaranteed", "priority", "setup_priority", "hold_priority", "share"}}

func (r *reader) readClasses(f field) {
	r.classes.partial = f.given() && !f.null && f.kind != list
	for i, v := range r.list(f) {
		o := r.object(v, classShape)
		ct := r.classType(o.field("ct"))
		r.lab.Classes = append(r.lab.Classes, controlplane.Class{
			Name:         r.define(&r.classes, "class", r.required(o, "name"), i),
			Type:         ct,
			Priority:     r.priorities(o, ct, r.defaultPriorities(ct)),
			DSCP:         whole[uint8](r, o.field("dscp"), 0, 0, 63),
			TrafficClass: r.trafficClass(o, ct),
			Guaranteed:   r.boolean(o.field("guaranteed"), true),
		})
	}
}

func (r *reader) class(f field) (controlplane.Class, bool) {
	if i, ok := r.lookUp(&r.classes, "class", "classes", f); ok {
		return r.lab.Classes[i], true
	}
	return controlplane.Class{Guaranteed: true, Priority: r.defaultPriorities(0)}, false
}
