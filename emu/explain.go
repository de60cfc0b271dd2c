package emu

import (
	"errors"

	"mplslab/emu/internal/campaign"
	"mplslab/emu/result"
)

// Explain shows how the rule tables treat the lab's LSP with the given index: as it is
// placed, and if a hop of it fails. It needs no privileges. An error is an [*InputError].
func Explain(l *Lab, lsp int) (result.Explanation, error) {
	if l.Interdomain != nil {
		return result.Explanation{}, &InputError{errors.New("an inter-domain lab has no LSPs and no rules to explain; for its routes use Check")}
	}
	plan, err := campaign.NewPlan(l)
	if err != nil {
		return result.Explanation{}, &InputError{err}
	}
	x, err := plan.Explain(lsp)
	if err != nil {
		return x, &InputError{l.LSPError(lsp, err)}
	}
	return x, nil
}
