package emu

import (
	"context"
	"errors"

	"mplslab/emu/internal/campaign"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// Fault says what fails, as a lab file does. It has one of Link, Node and SRLG.
type Fault struct {
	Link []string // its two ends, or its name
	Node string
	SRLG string
	// Kind is [lab.Silent] by default, or [lab.Crash] for a node. [lab.OneWay] runs from the first end to the second.
	Kind lab.FaultKind
}

func (f Fault) target() (campaign.Target, error) {
	var given []campaign.Target
	if len(f.Link) > 0 {
		given = append(given, campaign.Target{Target: lab.Link, Words: f.Link, Kind: f.Kind})
	}
	if f.Node != "" {
		given = append(given, campaign.Target{Target: lab.Node, Words: []string{f.Node}, Kind: f.Kind})
	}
	if f.SRLG != "" {
		given = append(given, campaign.Target{Target: lab.SRLG, Words: []string{f.SRLG}, Kind: f.Kind})
	}
	if len(given) != 1 {
		return campaign.Target{}, &InputError{errors.New("a fault must name one link, node or SRLG")}
	}
	return given[0], nil
}

// Fail makes a fault under probes, and returns when every LSP that it meets has
// recovered or timers.give_up has passed. The fault stands until [Network.Repair].
//
// The trial is measured from the routes that traffic is on, and has no reversion. A disturbed
// one is not an error: see its Status. If the context ends early, the fault may still be made.
func (n *Network) Fail(ctx context.Context, f Fault) (result.Trial, error) {
	target, err := f.target()
	if err != nil {
		return result.Trial{}, err
	}
	trial, err := campaign.Fail.Ask(ctx, n.dial, target)
	return trial, classify(err)
}

// Repair mends the given faults, or else all that has failed, and measures the reversion.
//
// When no fault is left the lab returns to its first state, but for non-revertive
// LSPs, which stay where they are. One more Repair puts those back.
func (n *Network) Repair(ctx context.Context, faults ...Fault) (repair result.Repair, err error) {
	targets := make([]campaign.Target, len(faults))
	for i, f := range faults {
		if targets[i], err = f.target(); err != nil {
			return repair, err
		}
	}
	repair, err = campaign.Repair.Ask(ctx, n.dial, targets)
	return repair, classify(err)
}
