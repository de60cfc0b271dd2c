// Package fabric is what a lab is made of in the kernel: processes, network
// namespaces and veth pairs, and the faults that break them.
//
// Nothing has a name outside the lab. Only the controller and its routers hold
// the namespaces, so the kernel removes everything when they end, however they do.
package fabric

import (
	"os"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	"github.com/vishvananda/netns"
	"golang.org/x/sys/unix"

	"mplslab/controlplane/topology"
)

// Fabric is a namespace for each node of a graph and a veth pair for each link.
// It lasts as long as the controller's process.
type Fabric struct {
	graph      *topology.Graph
	namespaces []namespace
	hosts      []host
	queued     map[topology.Arc]bool
}

type namespace struct {
	handle  netns.NsHandle
	netlink *netlink.Handle
	// raw carries the requests that the library has no call for.
	raw map[int]*nl.SocketHandle
	env []string // for the programs that run in it
}

// Build makes the namespaces and links of an extent, and brings the links up.
func Build(g *topology.Graph, built Extent) (*Fabric, error) {
	nodes := built.Nodes(g)
	namespaces, err := newNamespaces(len(nodes))
	if err != nil {
		return nil, err
	}
	f := &Fabric{graph: g, namespaces: make([]namespace, len(g.Nodes)), queued: map[topology.Arc]bool{}}
	for i, node := range nodes {
		f.namespaces[node] = namespaces[i]
	}
	for _, link := range built.Links(g) {
		if err := f.addLink(link); err != nil {
			return nil, explain("create a link", err)
		}
	}
	return f, nil
}

func newNamespaces(count int) ([]namespace, error) {
	namespaces, done := make([]namespace, count), make(chan error)
	go onOwnThread(func() {
		var err error
		for i := 0; i < count && err == nil; i++ {
			namespaces[i], err = enterNewNamespace()
		}
		done <- err
	})
	if err := <-done; err != nil {
		return nil, explain("create a network namespace", err)
	}
	return namespaces, nil
}

// enterNewNamespace moves the calling thread. The libraries' shortcuts find a
// thread by its ID, which /proc does not know from inside a PID namespace.
func enterNewNamespace() (ns namespace, err error) {
	if err := unix.Unshare(unix.CLONE_NEWNET); err != nil {
		return ns, err
	}
	// Where this fails, the kernel has no IPv6 or routers count its chatter as drops.
	_ = os.WriteFile("/proc/sys/net/ipv6/conf/default/disable_ipv6", []byte("1"), 0)
	if ns.handle, err = netns.GetFromPath("/proc/thread-self/ns/net"); err != nil {
		return ns, err
	}
	if ns.netlink, err = netlink.NewHandle(unix.NETLINK_ROUTE); err != nil {
		return ns, err
	}
	socket, err := nl.GetNetlinkSocketAt(netns.None(), netns.None(), unix.NETLINK_ROUTE)
	ns.raw = map[int]*nl.SocketHandle{unix.NETLINK_ROUTE: {Socket: socket}}
	return ns, err
}

// StartRouter starts a router's process in its namespace.
func (f *Fabric) StartRouter(node topology.NodeID, env []string) (*Process, error) {
	var p *Process
	done := make(chan error)
	go onOwnThread(func() {
		dropPriority()
		err := netns.Set(f.namespaces[node].handle)
		if err == nil {
			cmd := child(RouterRole, f.graph.Nodes[node].Name)
			cmd.Env = append(cmd.Env, env...)
			p, err = start(cmd)
		}
		done <- err
	})
	if err := <-done; err != nil {
		return nil, explain("start a router", err)
	}
	go p.reap()
	return p, nil
}
