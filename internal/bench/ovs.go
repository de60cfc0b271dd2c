package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"mplslab/internal/bfdpeer"
)

// ovsScript starts Open vSwitch with its userspace datapath alone, and all its files in one directory.
// Its flow does a router's work: the label, the TTL and both addresses.
const ovsScript = `
PATH=$PATH:/usr/sbin
export OVS_RUNDIR=$1 OVS_DBDIR=$1 OVS_LOGDIR=$1 OVS_SYSCONFDIR=$1
ovsdb-tool create "$1/conf.db"
ovsdb-server "$1/conf.db" --remote="punix:$1/db.sock" --pidfile --detach
ovs-vsctl --no-wait init
ovs-vswitchd --disable-system --pidfile --detach
ovs-vsctl --timeout=20 add-br swap -- set bridge swap datapath_type=netdev fail_mode=secure \
	-- add-port swap eth0 -- add-port swap eth1
ovs-ofctl -O OpenFlow13 add-flow swap "in_port=eth0,mpls,mpls_label=$2,actions=set_field:$3->mpls_label,dec_mpls_ttl,\
set_field:02:00:00:00:01:01->eth_src,set_field:02:00:00:00:01:02->eth_dst,output:eth1"
`

func startOVS(ctx context.Context, l *liveLab, node string, labels labelSwap) error {
	if _, err := bfdpeer.Find("ovs-vswitchd"); err != nil {
		return err
	}
	dir := filepath.Join(scratch, "ovs")
	if err := os.Mkdir(dir, 0o700); err != nil {
		return err
	}
	_, err := l.Output(ctx, node, "sh", "-euc", ovsScript, "sh", dir, fmt.Sprint(labels.in), fmt.Sprint(labels.out))
	return err
}
