package report

import "mplslab/emu/result"

// externalTable gives what a user needs to configure the routers of external nodes.
func externalTable(nodes []result.External) string {
	if len(nodes) == 0 {
		return ""
	}
	rows := [][]string{{"external node", "router ID", "interface", "address", "peer", "peer's address", "peer's ID"}}
	for _, n := range nodes {
		for _, i := range n.Interfaces {
			rows = append(rows, []string{
				brief(n.Name), n.RouterID.String(), i.Name, i.Address.String(), brief(i.Peer), i.PeerAddress.String(), i.PeerID.String(),
			})
		}
	}
	return "\n" + table(len(rows[0]), rows)
}
