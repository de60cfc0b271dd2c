package measure

import (
	"slices"

	"mplslab/emu/result"
)

// lossesAfter takes in the LSPs that a fault did not touch, since those that it moves may crowd them out.
func lossesAfter(trials []result.Trial, covers func(name, class string) bool) (s sample, size int) {
	for _, t := range trials {
		before := len(s)
		for _, m := range t.LSPs {
			if t.Status == result.Valid && m.After != nil && covers(m.Name, m.Class) {
				s = append(s, m.After.Loss)
			}
		}
		size += min(len(s)-before, 1)
	}
	slices.Sort(s)
	return s, size
}
