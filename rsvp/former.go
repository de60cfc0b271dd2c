package rsvp

import (
	"slices"

	"mplslab/dataplane"
)

// A Path can change its next hop and keep its sender: a merge point upstream
// picks another detour's route whenever one joins or leaves (RFC 4090 section
// 7.1.2), perhaps while the merged detour carries traffic. That traffic keeps
// to the former route until the new one is up, or it would suffer a second
// outage that no fault explains.

// keepFormerRoute is called before a path state turns to another port.
func (s *Speaker) keepFormerRoute(ss *session, p *pathState, to dataplane.Port) {
	if _, up := p.entry(); up {
		p.former = &pathState{from: fromFormerRoute, to: p.to, msg: p.msg, expires: p.expires}
		ss.paths = append(ss.paths, p.former)
	} else if p.former != nil && p.former.to == to {
		p.former = nil
	}
}

// endFormerRoutes tears down those that are no longer needed, and reports whether there were any.
func (s *Speaker) endFormerRoutes(ss *session) bool {
	for _, p := range ss.paths {
		if p.former == nil {
			continue
		}
		if _, up := p.entry(); up && p.former.expires.After(s.now.Add(linger)) {
			p.former.expires = s.now.Add(linger)
		}
		if p.branch == nil || ss.due(s.now, p.former.expires) {
			p.former = nil
		}
	}
	var ended []*pathState
	for _, f := range ss.paths {
		if f.from == fromFormerRoute && !slices.ContainsFunc(ss.paths, func(p *pathState) bool { return p.former == f }) {
			ended = append(ended, f)
		}
	}
	for _, f := range ended {
		s.removePath(ss, f)
	}
	return len(ended) > 0
}
