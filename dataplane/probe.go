package dataplane

import (
	"bytes"
	"cmp"
	"container/heap"
	"encoding/binary"
	"net/netip"
	"slices"
	"time"
)

// A probe is a UDP datagram to the discard port:
//
//	magic (4) | flow (4) | sequence (4) | time sent, ns (8) | links crossed (2) | a slot for each link (2)...
//
// Each router writes the outgoing link's ID into the next slot. The egress so
// learns every probe's route from the probe alone, whatever the routers believe.
const (
	probePort    = 9
	probeSrcPort = 49151
	probeMagic   = "mlab"

	probeFlowOffset  = 4
	probeSeqOffset   = 8
	probeSentOffset  = 12
	probeCountOffset = 20
	probeHeaderLen   = 22

	// maxCatchUp bounds the burst of a router that is behind its schedule.
	maxCatchUp = 32
)

// FlowID names a flow of probes in the whole network.
type FlowID uint32

// Flow is a stream of evenly spaced probes into a tunnel.
type Flow struct {
	ID           FlowID
	Tunnel       Tunnel
	Egress       netip.Addr
	DSCP         uint8
	TrafficClass TrafficClass
	Interval     time.Duration
	Offset       time.Duration // before the first probe
	Count        int           // the flow ends after so many probes
	MaxLinks     int           // how many links a probe has room to record
	Size         int           // if not zero, the IP packet is padded to so many bytes, which record links too
	Label        Label         // if not zero, a multipath label that is taken in the tunnel's place
}

// Arrival is one probe at its egress.
type Arrival struct {
	Seq      int
	Received time.Duration // since the zero of the clock
	Latency  time.Duration
	Route    int // an index into FlowLog.Routes
}

// FlowLog is what one router saw of a flow: departures at the ingress,
// arrivals at the egress.
type FlowLog struct {
	Sent     []time.Duration // by sequence number, since the zero of the clock
	Arrivals []Arrival       // in order of arrival
	Routes   [][]uint16      // link IDs

	Shed                    []Shed      // at any router
	LoadSent, LoadDelivered []LoadCount // of the same tunnel
}

type source struct {
	Flow
	next time.Time
	log  *FlowLog
}

// schedule is a heap of the sources that have probes left, by the time of the next.
type schedule []*source

func (s schedule) Len() int      { return len(s) }
func (s schedule) Swap(i, j int) { s[i], s[j] = s[j], s[i] }
func (s *schedule) Push(x any)   { *s = append(*s, x.(*source)) }

func (s schedule) Less(i, j int) bool {
	return cmp.Or(s[i].next.Compare(s[j].next), cmp.Compare(s[i].ID, s[j].ID)) < 0
}

func (s *schedule) Pop() any {
	last := (*s)[len(*s)-1]
	*s = (*s)[:len(*s)-1]
	return last
}

type sink struct {
	log   *FlowLog
	slots []byte   // of the last probe, to notice a change cheaply
	links []uint16 // the same, decoded
	route int
}

type prober struct {
	schedule schedule
	sources  map[Tunnel]*source
	sinks    map[FlowID]*sink
	logs     map[FlowID]*FlowLog
	payload  []byte
}

// A log starts with room, so that a trial seldom grows one. The more flows there are, the fewer probes each can have.
const (
	roomyLog, smallLog = 256, 16
	fewLogs            = 128
)

func (p *prober) logRoom() int {
	if len(p.logs) <= fewLogs {
		return roomyLog
	}
	return smallLog
}

func (p *prober) logOf(id FlowID) *FlowLog {
	if p.logs == nil {
		p.logs, p.sinks = map[FlowID]*FlowLog{}, map[FlowID]*sink{}
	}
	if p.logs[id] == nil {
		p.logs[id] = &FlowLog{}
	}
	return p.logs[id]
}

// StartFlows adds to the flows that this router sends.
func (p *Plane) StartFlows(now time.Time, flows []Flow) {
	for _, f := range flows {
		s := &source{Flow: f, next: now.Add(f.Offset), log: p.logOf(f.ID)}
		if s.log.Sent = make([]time.Duration, 0, min(f.Count, p.logRoom())); f.Count == 0 {
			continue
		}
		if p.sources == nil {
			p.sources = map[Tunnel]*source{}
		}
		p.sources[f.Tunnel] = s
		heap.Push(&p.schedule, s)
	}
}

// StopFlows ends them all, and keeps their logs.
func (p *Plane) StopFlows() { p.schedule, p.sources = nil, nil }

// FlowLogs stops this router's flows, and returns and forgets its logs.
func (p *Plane) FlowLogs() map[FlowID]*FlowLog {
	p.noteHeld()
	logs := p.logs
	p.prober = prober{}
	return logs
}

// nextProbe includes the load.
func (p *Plane) nextProbe() time.Time {
	var first time.Time
	if g := p.nextLoad(); g != nil {
		first = time.Unix(0, g.next)
	}
	if len(p.schedule) > 0 && (first.IsZero() || p.schedule[0].next.Before(first)) {
		first = p.schedule[0].next
	}
	return first
}

// sendProbes keeps to each flow's schedule and skips no probe, so that a count
// of probes is a measure of time even if the router ran late.
func (p *Plane) sendProbes(now time.Time) {
	for n := 0; n < maxCatchUp && len(p.schedule) > 0 && !p.schedule[0].next.After(now); n++ {
		s := p.schedule[0]
		p.sendProbe(now, s)
		s.log.Sent, s.next = append(s.log.Sent, time.Duration(now.UnixNano())), s.next.Add(s.Interval)
		if len(s.log.Sent) < s.Count {
			heap.Fix(&p.schedule, 0)
		} else {
			heap.Pop(&p.schedule)
		}
	}
}

func (p *Plane) sendProbe(now time.Time, s *source) {
	if s.Label != 0 {
		p.sendMultipath(now, s)
		return
	}
	entry := p.table.tunnels[s.Tunnel]
	entry.count()
	if entry == nil {
		p.drops[DropNoRoute]++
		return
	}
	probe := p.composeProbe(now, s)
	p.sendDiscard(now, entry, s.Egress, s.DSCP, probe, packet{trafficClass: s.TrafficClass, probeLen: udpHeaderLen + len(probe)})
}

func (p *Plane) composeProbe(now time.Time, s *source) []byte {
	size := max(probeHeaderLen+2*s.MaxLinks, s.Size-ipHeaderLen-udpHeaderLen)
	p.payload = appendProbeHeader(slices.Grow(p.payload[:0], size), s.ID, uint32(len(s.log.Sent)), now)[:size]
	clear(p.payload[probeHeaderLen:])
	return p.payload
}

func (p *Plane) discardTo(egress netip.Addr, dscp uint8, payload []byte) Datagram {
	return Datagram{
		Src: p.cfg.Addresses[0], Dst: egress, Protocol: protocolUDP, TTL: 255, DSCP: dscp,
		SrcPort: probeSrcPort, DstPort: probePort, Payload: payload,
	}
}

func appendProbeHeader(b []byte, flow FlowID, seq uint32, sent time.Time) []byte {
	b = append(b, probeMagic...)
	b = binary.BigEndian.AppendUint32(b, uint32(flow))
	b = binary.BigEndian.AppendUint32(b, seq)
	b = binary.BigEndian.AppendUint64(b, uint64(sent.UnixNano()))
	return append(b, 0, 0)
}

// sendDiscard sends a probe or a packet of load into a tunnel. It fills in the packet's data and TTL.
func (p *Plane) sendDiscard(now time.Time, entry *installed, egress netip.Addr, dscp uint8, payload []byte, pkt packet) {
	d := p.discardTo(egress, dscp, payload)
	p.scratch = d.appendTo(append(p.scratch[:0], make([]byte, entryLen)...)) // with room for a sequence word
	// The first label takes the IP TTL (RFC 3032 section 2.4.3).
	pkt.data, pkt.ttl = p.scratch[entryLen:], d.TTL
	p.enterTunnel(now, entry, p.scratch, pkt)
}

// isProbe examines the parsed UDP datagram.
func (p *Plane) isProbe() bool {
	b := p.udp.Payload
	return p.udp.DstPort == probePort && len(b) >= probeHeaderLen && string(b[:len(probeMagic)]) == probeMagic &&
		probeHeaderLen+2*int(binary.BigEndian.Uint16(b[probeCountOffset:])) <= len(b)
}

// recordLink writes a link into the next slot of a probe, if there is one.
func recordLink(udp []byte, link uint16) {
	probe := udp[udpHeaderLen:]
	count := binary.BigEndian.Uint16(probe[probeCountOffset:])
	slot := probe[probeHeaderLen+2*int(count):]
	if len(slot) < 2 {
		return
	}
	old := binary.BigEndian.Uint16(udp[udpSumOffset:])
	sum := rewriteWord(probe[probeCountOffset:], count+1, rewriteWord(slot, link, old))
	if old != 0 { // zero means that there is none
		setUDPChecksum(udp, sum)
	}
}

func (p *Plane) recordArrival(at time.Time, probe []byte) {
	id, seq := probeNumbers(probe)
	if seq&loadMark != 0 {
		p.recordLoad(probe)
		return
	}
	slots := probe[probeHeaderLen:][:2*int(binary.BigEndian.Uint16(probe[probeCountOffset:]))]
	s := p.sinks[id]
	if s == nil {
		s = &sink{log: p.logOf(id)}
		s.log.Arrivals = make([]Arrival, 0, p.logRoom())
		p.sinks[id] = s
	}
	if len(s.log.Routes) == 0 || !bytes.Equal(slots, s.slots) {
		s.changeRoute(slots)
		if p.cfg.OnRoute != nil {
			p.cfg.OnRoute(id, s.log.Routes[s.route], at)
		}
	}
	received := time.Duration(at.UnixNano())
	s.log.Arrivals = append(s.log.Arrivals, Arrival{
		Seq:      int(seq),
		Received: received,
		Latency:  received - time.Duration(binary.BigEndian.Uint64(probe[probeSentOffset:])),
		Route:    s.route,
	})
}

func (s *sink) changeRoute(slots []byte) {
	s.slots = append(s.slots[:0], slots...)
	s.links = s.links[:0]
	for ; len(slots) > 0; slots = slots[2:] {
		s.links = append(s.links, binary.BigEndian.Uint16(slots))
	}
	s.route = slices.IndexFunc(s.log.Routes, func(r []uint16) bool { return slices.Equal(r, s.links) })
	if s.route < 0 {
		s.route = len(s.log.Routes)
		s.log.Routes = append(s.log.Routes, append([]uint16{}, s.links...))
	}
}
