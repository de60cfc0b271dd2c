package lsr

import (
	"net/netip"
	"testing"

	"mplslab/controlplane/topology"
)

func TestEveryReturnAddressHasOneOwner(t *testing.T) {
	for _, routers := range []int{1, 2, 3, 8, 9, 1000} {
		r := router{cfg: Config{Routers: routers}}
		for n := range topology.NodeID(routers) {
			pool := returnPool(n, routers)
			if pool != pool.Masked() || !netip.MustParsePrefix("240.0.0.0/8").Contains(pool.Addr()) || pool.Bits() > 18 ||
				r.routerOf(pool.Addr()) != RouterID(n) || r.routerOf(pool.Addr().Prev()) == RouterID(n) || r.routerOf(RouterID(n)) != RouterID(n) {
				t.Fatalf("router %d of %d has %v", n, routers, pool)
			}
		}
	}
}
