package main

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"

	"mplslab/emu"
)

const probeInterval = time.Millisecond

// chainDelays are those of the captured links. The first only gives the others a start.
// Few are multiples of the probes' interval, with which one waking would serve for two frames.
var chainDelays = []time.Duration{0, 0, 300 * time.Microsecond, time.Millisecond, 5500 * time.Microsecond}

// timing watches probes cross a chain. They flow while a fault beyond it is held off.
func timing(ctx context.Context, s settings) ([]row, error) {
	var text strings.Builder
	var links [][2]string
	for i, delay := range chainDelays {
		links = append(links, [2]string{fmt.Sprint("R", i+1), fmt.Sprint("R", i)})
		fmt.Fprintf(&text, "{a: R%d, b: R%d, delay: %v}, ", i, i+1, delay)
	}
	last := links[len(links)-1][0]
	l, err := s.upText(ctx, fmt.Sprintf(`
topology:
  links: [%s{a: %s, b: Z}, {a: R0, b: Z, metric: 100}]
lsps: [{name: chain, from: R0, to: Z, scheme: path}]
probes: {interval: %v}
timers: {hold_off: 2s, give_up: 4s}
`, &text, last, probeInterval))
	if err != nil {
		return nil, err
	}
	files, err := l.capture(ctx, links, func() error {
		_, err := l.Fail(ctx, emu.Fault{Link: []string{last, "Z"}})
		return err
	})
	if err != nil {
		return nil, err
	}
	seen := make([]sightings, len(files))
	for i, file := range files {
		if seen[i], err = readProbes(file); err != nil {
			return nil, err
		}
	}
	var samples []times
	for i, delay := range chainDelays[1:] {
		samples = append(samples, delayErrors(seen[i], seen[i+1], delay))
	}
	limit := timeOf(150 * time.Microsecond)
	hop := newRow("Error of link delay, a hop, worst link", worstMedian(samples)).wanting(atMost, limit)
	for i, sample := range samples {
		hop = hop.noting("delay of %v: %v", chainDelays[i+1], sample)
	}
	spacing := spacingErrors(seen[0], probeInterval)
	return []row{hop, newRow("Error of probe spacing", spacing.median()).wanting(atMost, limit).noting("%v apart: %v", probeInterval, spacing)}, nil
}

type probe struct{ flow, seq uint32 }

// sightings say when each probe came off a link.
type sightings map[probe]time.Time

func readProbes(file io.Reader) (sightings, error) {
	const discardPort, flowOffset, seqOffset = 9, 4, 8
	frames, err := pcapgo.NewReader(file)
	if err != nil {
		return nil, err
	}
	for seen := (sightings{}); ; {
		frame, info, err := frames.ReadPacketData()
		if errors.Is(err, io.EOF) {
			return seen, nil
		} else if err != nil {
			return nil, err
		}
		udp, ok := gopacket.NewPacket(frame, layers.LayerTypeEthernet, gopacket.NoCopy).TransportLayer().(*layers.UDP)
		if ok && udp.DstPort == discardPort && len(udp.Payload) >= seqOffset+4 {
			seen[probe{binary.BigEndian.Uint32(udp.Payload[flowOffset:]), binary.BigEndian.Uint32(udp.Payload[seqOffset:])}] = info.Timestamp
		}
	}
}

// delayErrors holds each probe's time from the end of one link to the end of the next against the latter's delay.
func delayErrors(before, after sightings, delay time.Duration) (sample times) {
	for p, left := range before {
		if came, ok := after[p]; ok {
			sample = append(sample, (came.Sub(left) - delay).Abs())
		}
	}
	return sample
}

func spacingErrors(seen sightings, interval time.Duration) (sample times) {
	for p, at := range seen {
		if next, ok := seen[probe{p.flow, p.seq + 1}]; ok {
			sample = append(sample, (next.Sub(at) - interval).Abs())
		}
	}
	return sample
}
