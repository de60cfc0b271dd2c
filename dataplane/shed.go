package dataplane

import (
	"encoding/binary"

	"github.com/google/gopacket/layers"
)

// Shed is a probe that a link's queue or its random loss took. With these, a
// trial can tell such loss from what a fault did.
type Shed struct {
	Seq  int
	Link uint16
}

// noteShed follows a packet that enqueue has dropped.
func (p *Plane) noteShed(port Port, pkt *packet) {
	if pkt.probeLen > 0 && (p.lastDrop == DropCongestion || p.lastDrop == DropChance) {
		p.shed(port, pkt.data[len(pkt.data)-pkt.probeLen+udpHeaderLen:])
	}
}

func (p *Plane) shed(port Port, probe []byte) {
	if flow, seq := probeNumbers(probe); seq&loadMark == 0 {
		log := p.logOf(flow)
		log.Shed = append(log.Shed, Shed{int(seq), p.lines[port].ID})
	}
}

// noteHeld counts as shed the probes that are still queued, since a class that
// is starved may keep them for ever.
func (p *Plane) noteHeld() {
	for port := range p.lines {
		t := p.lines[port].sender
		for s := service(0); t != nil && s < serviceControl; s++ {
			for frame := range t.queues[s].all() {
				if probe := probeIn(frame); probe != nil && !p.cfg.Edge.carriedBy(frame) {
					p.shed(Port(port), probe)
				}
			}
		}
	}
}

// probeIn returns the payload of the probe that a frame holds, or nil.
func probeIn(frame []byte) []byte {
	if isDoomed(frame) {
		return nil
	}
	ip := frame[ethernetLen:]
	labelled := layers.EthernetType(binary.BigEndian.Uint16(frame[etherTypeOffset:])) == layers.EthernetTypeMPLSUnicast
	for ; labelled && len(ip) >= entryLen; ip = ip[entryLen:] {
		labelled = !topEntry(ip).bottom()
	}
	const headers, protocolOffset, portOffset = ipHeaderLen + udpHeaderLen, 9, ipHeaderLen + 2
	if len(ip) < headers+probeHeaderLen || ip[protocolOffset] != protocolUDP ||
		binary.BigEndian.Uint16(ip[portOffset:]) != probePort || string(ip[headers:][:len(probeMagic)]) != probeMagic {
		return nil
	}
	return ip[headers:]
}
