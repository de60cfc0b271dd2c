package campaign

import (
	"slices"
	"time"
)

// presence is whether a router can be asked. It is under the network's lock.
type presence struct {
	failed  bool   // by hand, and not yet repaired
	died    bool   // by itself
	trouble string // that it has died by itself, or does not answer
}

func (p *presence) absent() bool { return p.failed || p.trouble != "" }

// present returns the routers that can be asked. In a campaign, that is all of them.
func (n *network) present() []*router {
	n.mu.Lock()
	defer n.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(n.routers), func(r *router) bool { return r.absent() })
}

// answerLimit is short in a lab that stays up, where other requests wait and nothing is lost by giving up.
func (n *network) answerLimit() time.Duration {
	if n.outlivesRouters.Load() {
		return 3 * time.Second
	}
	return n.limit
}

// lose ends a campaign. A lab that stays up notes why, and goes on without the router.
func (n *network) lose(r *router, why error, died bool) {
	n.mu.Lock()
	defer n.mu.Unlock()
	switch {
	case !n.outlivesRouters.Load():
		n.abort(why)
	case !r.died && (died || !r.failed):
		r.trouble, r.died = why.Error(), died
	}
	select {
	case n.changed <- struct{}{}:
	default:
	}
}
