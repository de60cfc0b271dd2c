package dataplane

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"net/netip"

	"golang.org/x/sys/unix"
)

// Divert returns a second socket, which takes users' frames in this one's place.
// They then fill no buffer that BFD, RSVP or probes need, however many come.
//
// A frame is a user's if it comes from an interface whose index is firstHost or
// more, or holds an IP packet for none of the routers' own prefixes.
func (s *Socket) Divert(firstHost int, own []netip.Prefix) (*Socket, error) {
	users, err := OpenSocket(s.ifindex)
	if err != nil {
		return nil, err
	}
	const keep, pass = math.MaxUint32, 0
	if err := errors.Join(users.attach(sieve(firstHost, own, keep, pass)), s.attach(sieve(firstHost, own, pass, keep))); err != nil {
		return nil, errors.Join(fmt.Errorf("filter a packet socket: %w", err), users.Close())
	}
	return users, nil
}

func (s *Socket) attach(program []unix.SockFilter) error {
	return unix.SetsockoptSockFprog(s.fd, unix.SOL_SOCKET, unix.SO_ATTACH_FILTER, &unix.SockFprog{Len: uint16(len(program)), Filter: &program[0]})
}

// sieve is a classic BPF program that returns one value for users' frames and another for the rest.
func sieve(firstHost int, own []netip.Prefix, user, other uint32) []unix.SockFilter {
	const (
		ifindex      = 0xfffff000 + 8 // SKF_AD_OFF + SKF_AD_IFINDEX
		deepestStack = 8
		perLabel     = 3 // instructions
		equals       = unix.BPF_JMP | unix.BPF_JEQ
	)
	program := []unix.SockFilter{
		{Code: unix.BPF_LD | unix.BPF_W | unix.BPF_ABS, K: ifindex},
		{Code: unix.BPF_JMP | unix.BPF_JGE, K: uint32(firstHost), Jf: 1},
		{Code: unix.BPF_RET, K: user},
		{Code: unix.BPF_LDX | unix.BPF_IMM, K: ethernetLen}, // X is where the IP header starts
		{Code: unix.BPF_LD | unix.BPF_H | unix.BPF_ABS, K: ethernetLen - 2},
		{Code: equals, K: unix.ETH_P_IP, Jt: perLabel*deepestStack + 2},
		{Code: equals, K: unix.ETH_P_MPLS_UC, Jf: perLabel * deepestStack},
	}
	for depth := 1; depth <= deepestStack; depth++ {
		end := uint32(ethernetLen + depth*entryLen)
		program = append(program,
			unix.SockFilter{Code: unix.BPF_LDX | unix.BPF_IMM, K: end},
			unix.SockFilter{Code: unix.BPF_LD | unix.BPF_W | unix.BPF_ABS, K: end - entryLen},
			unix.SockFilter{Code: unix.BPF_JMP | unix.BPF_JSET, K: bottomBit, Jt: uint8(perLabel*(deepestStack-depth) + 1)})
	}
	program = append(program, unix.SockFilter{Code: unix.BPF_RET, K: other})
	for _, prefix := range own {
		program = append(program,
			unix.SockFilter{Code: unix.BPF_LD | unix.BPF_W | unix.BPF_IND, K: ipDstOffset},
			unix.SockFilter{Code: unix.BPF_ALU | unix.BPF_AND, K: math.MaxUint32 << (32 - prefix.Bits())},
			unix.SockFilter{Code: equals, K: binary.BigEndian.Uint32(prefix.Addr().AsSlice()), Jf: 1},
			unix.SockFilter{Code: unix.BPF_RET, K: other})
	}
	return append(program, unix.SockFilter{Code: unix.BPF_RET, K: user})
}
