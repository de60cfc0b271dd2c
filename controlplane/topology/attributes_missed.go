package topology

import "cmp"

// missedKeys finds quantities under names that a link list would take but attributes
// do not have, such as "delayMs". Their units are too uncertain to read them.
type missedKeys struct {
	like  map[string]role // of each key that is not read
	first map[role]string // the key, on a link that lacks the quantity
}

func (k *missedKeys) find(l linkRecord, v *datum) {
	const mostKeys = 256
	if k.like == nil {
		k.like, k.first = map[string]role{}, map[role]string{}
	}
	for _, m := range v.items {
		like, seen := k.like[m.key]
		if !seen && len(k.like) < mostKeys {
			if !isRead(m.key) {
				like = linkRoles[readTitle(0, m.key).role]
			}
			k.like[m.key] = like
		}
		lacks := like == delayRole && !l.delay.given || like == lengthRole && !l.km.given ||
			like == capacityRole && l.capacity == 0 || like == metricRole && l.metric == 0
		if lacks && m.given() {
			k.first[like] = cmp.Or(k.first[like], m.key)
		}
	}
}

func (k *missedKeys) note(file *records) {
	for _, read := range []struct {
		role role
		key  string
	}{{delayRole, "delay_ms"}, {lengthRole, "length_km"}, {capacityRole, "capacity_mbps"}, {metricRole, "metric"}} {
		if key := k.first[read.role]; key != "" {
			file.note("The links' %q is not read; a link's %s is read from %q.", clipCell(key), read.role, read.key)
		}
	}
}
