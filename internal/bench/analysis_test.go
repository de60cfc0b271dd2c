package main

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"math"
	"net"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"

	"mplslab/emu/capture"
	"mplslab/emu/result"
)

const us = time.Microsecond

func TestLateness(t *testing.T) {
	daemon, far := netip.MustParseAddr("198.18.0.2"), netip.MustParseAddr("198.18.0.1")
	// Of all these timers, only the far end's multiplier and the daemon's wish make 30 ms.
	heard := func(at capture.Millis, state string) *capture.Packet {
		return &capture.Packet{Time: &at, Source: far, BFD: &capture.BFD{State: state, Multiplier: 3, DesiredMinTx: 8, RequiredMinRx: 50}}
	}
	said := func(at capture.Millis, state string, rx capture.Millis) *capture.Packet {
		return &capture.Packet{Time: &at, Source: daemon, BFD: &capture.BFD{State: state, Multiplier: 5, DesiredMinTx: 20, RequiredMinRx: rx}}
	}
	for name, c := range map[string]struct {
		packets []*capture.Packet
		want    time.Duration
		err     error
	}{
		"late": {[]*capture.Packet{
			heard(0, "Up"), heard(9, "Up"), said(20, "Up", 10), said(39.25, "Down", 1000), heard(45, "Up"), said(50, "Down", 1000),
		}, 250 * us, nil},
		"early":            {[]*capture.Packet{heard(0, "Up"), said(1, "Up", 10), said(29.5, "Down", 10)}, -500 * us, nil},
		"never said":       {[]*capture.Packet{heard(0, "Up"), said(1, "Up", 10), said(41, "Up", 10)}, 0, errNoDown},
		"other timers":     {[]*capture.Packet{heard(0, "Up"), said(1, "Up", 11), said(34, "Down", 10)}, 0, errNotUp},
		"already down":     {[]*capture.Packet{heard(0, "Up"), said(31, "Down", 10)}, 0, errNotUp},
		"told, not timed":  {[]*capture.Packet{said(1, "Up", 10), heard(2, "Down"), said(2.1, "Down", 10)}, 0, errNotUp},
		"an empty capture": {nil, 0, errNotUp},
	} {
		if got, err := lateness(c.packets, daemon, 30*time.Millisecond); got != c.want || !errors.Is(err, c.err) {
			t.Errorf("%s: got %v, %v; want %v, %v", name, got, err, c.want, c.err)
		}
	}
}

// captured makes a file of probes, by sequence number, and of one frame that is none.
func captured(t *testing.T, probes map[uint32]time.Duration) sightings {
	t.Helper()
	var file bytes.Buffer
	w := pcapgo.NewWriterNanos(&file)
	err := w.WriteFileHeader(1000, layers.LinkTypeEthernet)
	write := func(at time.Duration, frame []byte) {
		err = errors.Join(err, w.WritePacket(gopacket.CaptureInfo{Timestamp: time.Unix(1, int64(at)), Length: len(frame), CaptureLength: len(frame)}, frame))
	}
	write(0, labelledFrame(16, frameTTL))
	for seq, at := range probes {
		b := gopacket.NewSerializeBuffer()
		err = errors.Join(err, gopacket.SerializeLayers(b, gopacket.SerializeOptions{FixLengths: true},
			&layers.Ethernet{SrcMAC: layers.EthernetBroadcast, DstMAC: layers.EthernetBroadcast, EthernetType: layers.EthernetTypeMPLSUnicast},
			&layers.MPLS{Label: 16, StackBottom: true},
			&layers.IPv4{Version: 4, Protocol: layers.IPProtocolUDP, SrcIP: net.IPv4zero, DstIP: net.IPv4zero},
			&layers.UDP{SrcPort: 49151, DstPort: 9}, gopacket.Payload(binary.BigEndian.AppendUint32([]byte("mlab\x00\x00\x00\x07"), seq))))
		write(at, b.Bytes())
	}
	seen, unreadable := readProbes(&file)
	if err != nil || unreadable != nil || len(seen) != len(probes) {
		t.Fatalf("read %d of %d probes: %v, %v", len(seen), len(probes), err, unreadable)
	}
	return seen
}

func TestTimingErrorsPairProbesByNumber(t *testing.T) {
	before := captured(t, map[uint32]time.Duration{0: 0, 1: 1030 * us, 2: 2010 * us, 4: 4000 * us})
	after := captured(t, map[uint32]time.Duration{1: 1570 * us, 2: 2500 * us, 3: 3500 * us})
	if got := slices.Sorted(slices.Values(delayErrors(before, after, 500*us))); !slices.Equal(got, times{10 * us, 40 * us}) {
		t.Errorf("the delay's errors are %v", got)
	}
	if got := slices.Sorted(slices.Values(spacingErrors(before, time.Millisecond))); !slices.Equal(got, times{20 * us, 30 * us}) {
		t.Errorf("the spacing's errors are %v", got)
	}
}

func TestGrowth(t *testing.T) {
	sizes := []int{1, 2, 4}
	for _, c := range []struct {
		costs    []float64
		exponent float64
		verdict  verdict
	}{
		{[]float64{3, 12, 48}, 2, missed},
		{[]float64{5, 5, 10}, 0.5, met},
		{[]float64{5, 5}, 0, missed}, // the largest did not come up
	} {
		var costs []figure
		for _, v := range c.costs {
			costs = append(costs, numberOf(v))
		}
		if r := growthRow("", sizes, costs); math.Abs(r.Ours.Value-c.exponent) > 1e-9 || r.Verdict != c.verdict {
			t.Errorf("%v: got %v", c.costs, r)
		}
	}
}

func TestVerdicts(t *testing.T) {
	of := func(d time.Duration) row { return newRow("", timeOf(d)) }
	limit := timeOf(100 * us)
	for name, c := range map[string]struct {
		row  row
		want verdict
	}{
		"at the limit":        {of(100*us).wanting(atMost, limit), met},
		"over it":             {of(101*us).wanting(atMost, limit), missed},
		"not under it":        {of(100*us).wanting(under, limit), missed},
		"short of it":         {of(99*us).wanting(atLeast, limit), missed},
		"no valid trial":      {newRow("", times{}.median()).wanting(atMost, limit), missed},
		"one sample is empty": {newRow("", worstMedian([]times{{us}, {}})).wanting(atMost, limit), missed},
		"the worst counts":    {newRow("", worstMedian([]times{{us}, {0, 200 * us, 300 * us}})).wanting(atMost, limit), missed},
		"a fifth":             {of(20*us).beside("peer", limit).wanting(atMost, numberOf(0.25)), met},
		"a third":             {of(33*us).beside("peer", limit).wanting(atMost, numberOf(0.25)), missed},
		"an early peer":       {of(us).beside("peer", timeOf(-us)).wanting(atMost, numberOf(1)), missed},
		"a peer with nothing": {of(us).beside("peer", timeOf(0)).wanting(atLeast, numberOf(1)), missed},
		"a broken condition":  {of(us).wanting(atMost, limit).provided(false, "why"), missed},
	} {
		if c.row.Verdict != c.want || !strings.Contains(c.row.String(), string(c.want)) {
			t.Errorf("%s: got %v", name, c.row)
		}
		if _, err := json.Marshal(c.row); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestRepairIsJudgedByTheLastLSPOfValidTrials(t *testing.T) {
	trial := func(status result.Validity, identity result.Identity, operations ...result.Millis) result.Trial {
		trial := result.Trial{Status: status}
		for _, o := range operations {
			trial.LSPs = append(trial.LSPs, result.Measurement{Identity: identity, Recovery: &result.Recovery{Detection: 25, Operation: o}})
		}
		return trial
	}
	of := func(trials ...result.Trial) row {
		return repairRow(&result.Result{LSPs: []result.LSP{{}}, Trials: trials})
	}
	if r := of(trial(result.Valid, result.Holds, 0.01, 0.08, 0.02), trial(result.Disturbed, result.Holds, 0.001)); r.Ours.Value != 0.08 || r.Verdict != met {
		t.Errorf("got %v", r)
	}
	if r := of(trial(result.Valid, result.Violated, 0.01)); r.Verdict != missed {
		t.Errorf("with probes that disagree: %v", r)
	}
}

func TestChoose(t *testing.T) {
	if got, err := choose([]string{"bfd", "repair/one"}); err != nil || !slices.Equal(names(got), []string{"bfd/realtime", "bfd/ordinary", "repair/one"}) {
		t.Errorf("got %v, %v", names(got), err)
	}
	if _, err := choose([]string{"bf"}); err == nil {
		t.Error("part of a word names a benchmark")
	}
}
