package capacity

import "fmt"

// Size is what a lab is made of.
type Size struct {
	Routers  int // that are processes of ours
	Others   int // hosts and external nodes, which have a namespace and no router
	Links    int // with those of hosts
	Commands int
	LSPs     int
	Hops     int // of all that is signalled: working paths, standbys, detours and bypasses
}

// costs is how much of a resource each part of a lab takes.
type costs struct{ lab, router, other, link, command, lsp, hop int64 }

func (c costs) of(s Size) int64 {
	return c.lab + c.router*int64(s.Routers) + c.other*int64(s.Others) + c.link*int64(s.Links) +
		c.command*int64(s.Commands) + c.lsp*int64(s.LSPs) + c.hop*int64(s.Hops)
}

const (
	kB = 1 << 10
	mB = 1 << 20
)

// prices are measured, and docs/limits.md gives them. No lab comes up with
// less than the least, so only that can refuse one. Ample is for advice and warnings.
var prices = map[Resource]struct{ least, ample costs }{
	// The processes' own pages, their page tables, and the kernel's namespaces, links and stacks.
	Memory: {
		least: costs{lab: 8 * mB, router: 8 * mB, other: 100 * kB, link: 10 * kB, hop: 2 * kB},
		ample: costs{lab: 40 * mB, router: 16 * mB, other: 300 * kB, link: 50 * kB, lsp: 10 * kB, hop: 20 * kB},
	},
	// The controller's. For each namespace it holds a handle and two netlink sockets, and for
	// each router a socket and a pidfd. It has one capture file open at a time.
	Files: {
		least: costs{lab: 8, router: 5, other: 3},
		ample: costs{lab: 24, router: 5, other: 3, command: 4},
	},
	Namespaces: {
		least: costs{lab: 1, router: 1, other: 1},
		ample: costs{lab: 1, router: 1, other: 1},
	},
	// The Go runtime starts threads as it sees fit. One of the controller's waits for each child.
	Threads: {
		least: costs{lab: 4, router: 4},
		ample: costs{lab: 16, router: 6, command: 2},
	},
}

// Need returns the least of a resource with which a lab can come up, and an amount that leaves it room.
func (s Size) Need(r Resource) (least, ample int64) {
	return prices[r].least.of(s), prices[r].ample.of(s)
}

// Amount formats a quantity of the resource.
func (r Resource) Amount(n int64) string {
	if r == Memory {
		return fmt.Sprintf("%d MiB", (n+mB/2)/mB)
	}
	return fmt.Sprint(n)
}

// setting formats a quantity as a cgroup and Docker take it.
func (r Resource) setting(n int64) string {
	if r == Memory {
		return fmt.Sprintf("%dM", (n+mB-1)/mB)
	}
	return fmt.Sprint(n)
}
