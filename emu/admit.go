package emu

import (
	"fmt"
	"slices"

	"mplslab/emu/internal/capacity"
)

// admit refuses the parts unless this host can run each. It notes and tells the limits that they come near.
func admit(parts []part, ignoreLimits bool, warn func(string)) error {
	host := capacity.ThisHost()
	var warnings []string
	for _, p := range parts {
		verdict := host.Judge(p.needs)
		if err := verdict.Refusal(); err != nil && !ignoreLimits {
			if p.scheme != "" {
				return fmt.Errorf("with %s: %w", p.scheme, err)
			}
			return err
		}
		for _, w := range verdict.Warnings() {
			if p.result.Notes = append(p.result.Notes, w); !slices.Contains(warnings, w) {
				warnings = append(warnings, w)
			}
		}
	}
	if warn != nil {
		for _, w := range warnings {
			warn(w)
		}
	}
	return nil
}
