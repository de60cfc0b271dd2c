package emu_test

import (
	"bytes"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"

	"mplslab/emu"
	"mplslab/emu/result"
)

// ladder are overrides for the built-in ladder: one LSP, and timers for a busy host.
// The metrics leave one shortest way round each fault.
//
//	A - B - C - D
//	|   |   |   |
//	E - F - G - H
func ladder(scheme string, more ...string) []string {
	return append([]string{
		"lsps=[{name: x, from: A, to: D, bandwidth: 10M, scheme: " + scheme + "}]", "repeat=1",
		"bfd={interval: 25ms, idle_interval: 25ms}", "rsvp.hello_interval=25ms", "tolerance=15ms",
		"timers={wait_to_restore: 30ms, give_up: 500ms}",
		"topology.links.6.metric=2", "topology.links.7.metric=2", "topology.links.8.metric=2", "topology.links.9.metric=2",
		"topology.links.3.metric=2", "topology.links.4.metric=2",
	}, more...)
}

// arcsWithTraffic reads from a run's captures which links carried probes, and which way.
func arcsWithTraffic(t *testing.T, dir string) []string {
	t.Helper()
	arcs := map[string]bool{}
	files, _ := filepath.Glob(filepath.Join(dir, "pcap", "*.pcap"))
	for _, file := range files {
		ends := strings.Split(strings.TrimSuffix(filepath.Base(file), ".pcap"), "-")[1:]
		data, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		reader, err := pcapgo.NewReader(bytes.NewReader(data))
		if err != nil {
			t.Fatal(err)
		}
		for frame, _, err := reader.ReadPacketData(); err == nil; frame, _, err = reader.ReadPacketData() {
			if bytes.Contains(frame, []byte("mlab")) {
				eth := gopacket.NewPacket(frame, layers.LayerTypeEthernet, gopacket.Lazy).LinkLayer().(*layers.Ethernet)
				from := int(eth.SrcMAC[5]%4) - 1 // the address of a link's first end is 4N + 1
				arcs[ends[from]+ends[1-from]] = true
			}
		}
	}
	return slices.Sorted(maps.Keys(arcs))
}

func arcsOf(paths ...string) (arcs []string) {
	for _, p := range paths {
		for i := 1; i < len(p); i++ {
			arcs = append(arcs, p[i-1:i+1])
		}
	}
	slices.Sort(arcs)
	return slices.Compact(arcs)
}

func TestEachSchemeTakesItsOwnWayRound(t *testing.T) {
	const link, node = "{link: [C, D]}", "{node: C}"
	for _, c := range []struct{ scheme, fault, repairPoint, path string }{
		{"reroute", link, "A", "ABCGHD"},
		{"reroute-unreserved", link, "A", "ABCGHD"},
		{"local-reroute", link, "C", "ABCGHD"},
		{"local-reroute-unreserved", link, "C", "ABCGHD"},
		{"local-reroute-precomputed", link, "C", "ABCGHD"},
		{"local-reroute-upstream", link, "C", "ABCGHD"},
		{"path", link, "A", "AEFGHD"},
		{"path-unreserved", link, "A", "AEFGHD"},
		{"path-shared", link, "A", "AEFGHD"},
		{"one-plus-one", link, "", "AEFGHD"},
		{"one-to-one", link, "C", "ABCGHD"},
		{"one-to-one-retry", link, "C", "ABCGHD"},
		{"one-to-one-unreserved", link, "C", "ABCGHD"},
		{"one-to-one-shared", link, "C", "ABCGHD"},
		{"facility", link, "C", "ABCGHD"},
		{"reverse", link, "C", "ABCBAEFGHD"},
		{"reroute", node, "A", "ABFGHD"},
		{"local-reroute", node, "B", "ABFGHD"},
		{"path", node, "A", "AEFGHD"},
		{"one-plus-one", node, "", "AEFGHD"},
		{"one-to-one", node, "B", "ABFGHD"},
		{"one-to-one-shared", node, "B", "ABFGHD"},
		{"facility", node, "B", "ABFGHD"},
		{"facility", "{node: B, kind: freeze}", "A", "AEFGCD"},
		{"reverse", node, "B", "ABAEFGHD"},
	} {
		t.Run(c.scheme+" "+c.fault, func(t *testing.T) {
			dir := t.TempDir()
			r := run(t, result.Passed, emu.Options{Out: dir, Capture: true}, "ladder", ladder(c.scheme, "faults=["+c.fault+"]")...)
			m := measured(t, r, "x")[0]
			if !m.Recovered || m.RepairPoint != c.repairPoint || strings.Join(m.RecoveryPath, "") != c.path || m.Packets.Duplicated > 0 {
				t.Fatalf("%+v", m)
			}
			// A disturbed trial may have sent probes anywhere.
			if got, want := arcsWithTraffic(t, dir), arcsOf("ABCD", c.path); len(r.Trials) == 1 && !slices.Equal(got, want) {
				t.Errorf("the captures have probes on %v, want %v", got, want)
			}
			stays := strings.HasSuffix(c.scheme, "reroute-unreserved")
			switch {
			case c.scheme == "one-plus-one":
				if m.Packets.Lost > 0 || m.Switches > 0 {
					t.Errorf("%+v", m)
				}
			case m.Identity != result.Holds || m.PutBack != stays || (m.Reversion == nil) != stays:
				t.Errorf("%+v, by events %+v", m, m.Comparison)
			case !stays && m.Reversion.Lost > 0:
				t.Errorf("reversion: %+v", m.Reversion)
			}
			if h := r.Holdings; slices.ContainsFunc(h, func(h result.Holding) bool { return h.First.StateBlocks != h.Last.StateBlocks }) {
				t.Errorf("the routers hold %+v", h)
			}
		})
	}
}

func TestComparisonGivesEverySchemeTheSameFaults(t *testing.T) {
	r := run(t, result.Passed, emu.Options{Schemes: []string{"PL1", "path-unreserved"}}, "ladder", ladder("none", "faults=[{each: link}]")...)
	if len(r.Summary) != 2 || len(r.Faults) != 6 || r.Trials[len(r.Trials)-1].Number != len(r.Trials) {
		t.Fatalf("%+v, %+v", r.Summary, r.Faults)
	}
	local, global := r.Summary[0], r.Summary[1]
	if local.Coverage["link"].Recovered != 3 || global.Coverage["link"].Recovered != 3 ||
		local.BackupBandwidth == 0 || global.BackupBandwidth != 0 || local.State <= global.State || *global.Messages == 0 {
		t.Errorf("%+v, %+v", local, global)
	}
	between(t, "added latency", *global.AddedLatency, 1, 2)
}

func TestLocalRepairOutlivesTenRefreshPeriods(t *testing.T) {
	for _, scheme := range []string{"facility", "one-to-one"} {
		// The LSP that has no scheme keeps the router dead until the lab gives up.
		r := run(t, result.Passed, emu.Options{}, "ladder", ladder("none", "faults=[{node: C, kind: freeze}]",
			"lsps=[{name: x, from: A, to: D, scheme: "+scheme+"}, {name: y, from: A, to: D, scheme: none}]",
			"rsvp.refresh=100ms", "timers.give_up=1300ms")...)
		if m := recoveries(t, r, "x")[0]; m.Packets.Sent < 1300 || m.Switches != 1 {
			t.Errorf("%+v", m)
		}
	}
}

func TestNonRevertiveStays(t *testing.T) {
	for _, scheme := range []string{"path", "one-to-one", "facility"} {
		r := run(t, result.Passed, emu.Options{}, "ladder", ladder(scheme, "recovery.revertive=false", "repeat=2")...)
		for _, m := range measured(t, r, "x") {
			if m.Identity != result.Holds || m.Reversion != nil || !m.PutBack {
				t.Errorf("%+v", m)
			}
		}
	}
}

func TestDynamicReroutingLosesNothing(t *testing.T) {
	for _, scheme := range []string{"one-to-one", "path"} {
		r := run(t, result.Passed, emu.Options{}, "ladder", ladder(scheme, "recovery.reoptimise=true", "timers.hold_down=80ms",
			"faults=[{link: [B, C]}]", "repeat=2")...)
		for _, m := range measured(t, r, "x") {
			if m.Rerouting == nil || m.Rerouting.Lost > 0 || m.Identity != result.Holds || strings.Join(m.Rerouting.Path, "") == "ABCD" {
				t.Fatalf("%+v, %+v", m, m.Rerouting)
			}
			between(t, "hold-down", m.Rerouting.HoldDown, 80, 80)
			between(t, "switchover", m.Rerouting.Switchover, 16, 16)
		}
	}
}
