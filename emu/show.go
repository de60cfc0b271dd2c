package emu

import (
	"context"

	"mplslab/emu/internal/campaign"
	"mplslab/emu/result"
)

// Show asks the routers for one topic of their state. With a node, it keeps to what concerns that router.
// A router that does not answer within a second is no error: see the snapshot's Routers.
func (n *Network) Show(ctx context.Context, topic result.Topic, node string) (*result.Snapshot, error) {
	s, err := campaign.Show.Ask(ctx, n.dial, campaign.ShowRequest{Topic: topic, Node: node})
	return s, classify(err)
}

// Events returns the lab's latest events or, with a node, those of that router and of the faults on its links.
func (n *Network) Events(ctx context.Context, node string) (result.EventLog, error) {
	log, err := campaign.Events.Ask(ctx, n.dial, campaign.EventsRequest{Node: node})
	return log, classify(err)
}

// Follow visits what [Network.Events] returns, and then new events as they happen.
// It returns the error of a visit or of the context, or [ErrEnded].
func (n *Network) Follow(ctx context.Context, node string, visit func(result.EventLog) error) error {
	return classify(campaign.Events.Stream(ctx, n.dial, campaign.EventsRequest{Node: node, Follow: true}, visit))
}
