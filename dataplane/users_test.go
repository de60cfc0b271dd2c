package dataplane

import (
	"slices"
	"testing"
	"time"
)

// alterEdge is edgePlane with another link toward the far subnet.
func alterEdge(l Link) *Plane {
	p, _ := edgePlane(0)
	p.lines[1] = newDelayLine(l)
	return p
}

func TestUsersLoseTheSamePacketsHoweverManyProbesThereAre(t *testing.T) {
	for name, in := range map[string]Frame{
		"at the ingress": {Port: alicePort, Data: frame(ipPacket(user(alice, eve, 64, 40)))},
		"in transit":     {Data: frame(ipPacket(user(alice, eve, 64, 40)), shim{swapped, 1, 9})},
	} {
		passed := func(others int) (numbers []int) {
			p := alterEdge(Link{Wire: Wire{Loss: 0.3, Seed: 7}})
			for n := range 200 {
				for range others {
					p.Receive(epoch, Frame{Data: frame(ipPacket(udpTo(far, 9)), shim{swapped, 1, 9})})
				}
				p.Due(epoch)
				if p.Receive(epoch, in); len(p.Due(epoch)) > 0 {
					numbers = append(numbers, n)
				}
			}
			return numbers
		}
		alone := passed(0)
		near(t, name+": the share that passes", float64(len(alone))/200, 0.7, 0.1)
		equal(t, name, passed(3), alone)
	}
}

func TestUsersCannotFillALongLink(t *testing.T) {
	p := alterEdge(Link{Delay: time.Second})
	jumbo := Frame{Port: alicePort, Data: frame(ipPacket(user(alice, eve, 64, 8000)))}
	for range maxInFlight / 7000 {
		p.Receive(epoch, jumbo)
	}
	control := udpTo(far, 9)
	control.Payload = make([]byte, 8500) // too large for any room that the last of those left
	p.Send(epoch, 1, control)
	if !slices.ContainsFunc(p.Due(epoch.Add(time.Second)), func(f Frame) bool { return len(f.Data) > 8500 }) || p.Drops()[DropQueueFull] == 0 {
		t.Error("the router's own packet was dropped, or no user's was")
	}
}
