package rsvp

import (
	"net/netip"
	"slices"

	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

var (
	noBandwidth      = wire.Cause{Code: wire.CodeAdmission, Value: 2}
	badExplicitRoute = wire.Cause{Code: wire.CodeRouting, Value: 1}
	badStrictNode    = wire.Cause{Code: wire.CodeRouting, Value: 2}
	badLooseNode     = wire.Cause{Code: wire.CodeRouting, Value: 3}
	badFirstHop      = wire.Cause{Code: wire.CodeRouting, Value: 4}
	noRoute          = wire.Cause{Code: wire.CodeRouting, Value: 5}
	badLabel         = wire.Cause{Code: wire.CodeRouting, Value: 6}
	routingLoop      = wire.Cause{Code: wire.CodeRouting, Value: 7}
	badProtocol      = wire.Cause{Code: wire.CodeRouting, Value: 10}
	locallyRepaired  = wire.Cause{Code: wire.CodeNotify, Value: 3}  // RFC 4090 section 6.5.1
	recovered        = wire.Cause{Code: wire.CodeNotify, Value: 10} // RFC 4872
	locallyFailed    = wire.Cause{Code: wire.CodeNotify, Value: 11} // RFC 4872
	preempted        = wire.Cause{Code: wire.CodePolicy, Value: 5}  // RFC 3209 section 4.7.3
	detourPreempted  = wire.Cause{Code: wire.CodeNotify, Value: wire.DetourPreempted}

	unexpectedClassType  = wire.Cause{Code: wire.CodeDiffServTE, Value: 1}
	unsupportedClassType = wire.Cause{Code: wire.CodeDiffServTE, Value: 2}
	invalidClassType     = wire.Cause{Code: wire.CodeDiffServTE, Value: 3}
)

const etherTypeIPv4 = 0x0800

// Reasons for discarding a well-formed message.
const (
	discardIncomplete = "RSVP message lacks a required object"
	discardType       = "RSVP message type is not handled"
	discardUnknown    = "RSVP object is unknown"
	discardOutOfOrder = "RSVP message is out of order"
	discardNoState    = "RSVP message matches no state"
	discardLoop       = "RSVP Resv has looped"
)

// handle records what a message says in its session, and acts on that.
func (s *Speaker) handle(port dataplane.Port, m *wire.Message) {
	var receive func(*session, dataplane.Port, *wire.Message)
	hasHop, hasSender := m.Hop.Addr.IsValid(), m.Sender.Addr.IsValid()
	var complete bool
	switch m.Type {
	case wire.Path:
		receive, complete = s.receivePath, hasHop && hasSender && m.TSpec != nil && m.Refresh > 0
	case wire.Resv:
		receive, complete = s.receiveResv, hasHop && m.Refresh > 0 && len(m.Flows) > 0 && m.Flows[0].Spec != nil
	case wire.PathErr:
		receive, complete = s.receivePathErr, hasSender && m.Error != nil
	case wire.ResvErr:
		receive, complete = s.receiveResvErr, hasHop && m.Error != nil
	case wire.PathTear:
		receive, complete = s.receivePathTear, hasHop && hasSender
	case wire.ResvTear:
		receive, complete = s.receiveResvTear, hasHop
	case wire.Notify:
		s.receiveNotify(m)
		return
	case wire.Srefresh:
		s.receiveSummary(port, m)
		return
	default:
		s.discards[discardType]++
		return
	}
	if !complete || !m.Session.Egress.IsValid() {
		s.discards[discardIncomplete]++
		return
	}
	switch {
	case s.rejectsNumbers(port, m):
		return
	case s.cameThroughBypass(port, m):
		receive = s.receiveBackup
	case s.cameFromMergePoint(m):
		receive = s.receiveFromMergePoint
	default:
		s.noteEpoch(port, m.ID)
	}
	ss := s.session(m.Session)
	if cause, bad := screenUnknown(m); bad {
		s.discards[discardUnknown]++
		s.reject(ss, port, m, cause)
	} else {
		receive(ss, port, m)
	}
	s.reconcile(ss)
}

// screenUnknown keeps the unknown objects that are to be passed on, or says why
// the message must be rejected (RFC 2205 section 3.10).
func screenUnknown(m *wire.Message) (cause wire.Cause, bad bool) {
	for _, o := range m.Unknown {
		value := uint16(o.Class)<<8 | uint16(o.CType)
		switch {
		case o.Class.Known():
			return wire.Cause{Code: wire.CodeUnknownCType, Value: value}, true
		case o.Class&0x80 == 0:
			return wire.Cause{Code: wire.CodeUnknownClass, Value: value}, true
		}
	}
	m.Unknown = slices.DeleteFunc(m.Unknown, func(o wire.Object) bool { return o.Class&0x40 == 0 })
	return wire.Cause{}, false
}

// reject answers a Path or a Resv with an error. Other messages get no answer.
func (s *Speaker) reject(ss *session, port dataplane.Port, m *wire.Message, cause wire.Cause) {
	spec := &wire.ErrorSpec{Node: s.cfg.RouterID, Cause: cause}
	switch m.Type {
	case wire.Path:
		s.post(ss, port, pathErr(m, spec))
	case wire.Resv:
		for _, f := range m.Flows {
			s.post(ss, port, s.resvErr(ss, port, m.Style, f, spec))
		}
	default:
	}
}

func pathErr(path *wire.Message, spec *wire.ErrorSpec) *wire.Message {
	return &wire.Message{
		Type: wire.PathErr, Session: path.Session, Error: spec,
		Sender: path.Sender, TSpec: path.TSpec, AdSpec: path.AdSpec,
	}
}

func (s *Speaker) resvErr(ss *session, port dataplane.Port, style wire.Style, f wire.Flow, spec *wire.ErrorSpec) *wire.Message {
	return &wire.Message{
		Type: wire.ResvErr, Session: ss.key, Hop: s.hop(port), Error: spec,
		Style: style, Flows: []wire.Flow{{Spec: f.Spec, Filter: f.Filter}},
	}
}

// inOrder counts the message as discarded if it is not.
func (s *Speaker) inOrder(q *sequence, m *wire.Message) (ok, trigger bool) {
	if ok, trigger = q.admit(m.ID); !ok {
		s.discards[discardOutOfOrder]++
	}
	return ok, trigger
}

func (s *Speaker) receivePath(ss *session, port dataplane.Port, m *wire.Message) {
	p := ss.path(port, m.Sender)
	isNew := p == nil
	if isNew {
		p = &pathState{from: port}
	}
	ok, trigger := s.inOrder(&p.latest, m)
	if !ok {
		return
	}
	if cause, bad := s.screenPath(m); bad {
		s.reject(ss, port, m, cause)
		return
	}
	to, refusal := s.route(ss, m)
	if p.dropped != nil && !isAnotherDetour(p.msg, m) {
		p.expires, p.retell, p.stale = s.now.Add(lifetime(m.Refresh)), true, false
		return
	}
	if refusal != nil {
		s.post(ss, port, pathErr(m, refusal))
		return
	}
	if !isNew && to != p.to {
		s.keepFormerRoute(ss, p, to)
	}
	p.to, p.msg, p.expires, p.retell = to, m, s.now.Add(lifetime(m.Refresh)), true
	p.stale, p.dropped = false, nil
	if isNew {
		ss.paths = append(ss.paths, p)
	}
	// After a repair the previous hop signals afresh, and waits for a fresh Resv.
	// Without a MESSAGE_ID, nothing tells that Path from a refresh.
	trigger = trigger || m.ID == nil && s.links[port].External
	if r := find(ss.resvs, func(r *resvState) bool { return r.port == port }); r != nil && trigger {
		r.advert.image = nil
	}
}

// screenPath says why a Path must be rejected, whatever lies beyond this router.
func (s *Speaker) screenPath(m *wire.Message) (cause wire.Cause, bad bool) {
	if cause, bad = s.screenClassType(m); bad {
		return cause, true
	}
	switch {
	case m.LabelRequest != etherTypeIPv4:
		return badProtocol, true
	case s.hasLooped(m.RecordRoute):
		return routingLoop, true
	case m.ExplicitRoute != nil && len(m.ExplicitRoute) == 0:
		return badExplicitRoute, true
	case m.ExplicitRoute != nil && !s.owns(m.ExplicitRoute[0].Prefix):
		return badFirstHop, true
	}
	return wire.Cause{}, false
}

// hasLooped is the loop detection of RFC 3209 section 4.4.4.
func (s *Speaker) hasLooped(route []wire.RecordedHop) bool {
	return slices.ContainsFunc(route, func(h wire.RecordedHop) bool { return s.owns(host(h.Addr)) })
}

// route takes this router off a Path's explicit route, and finds the next hop
// and checks that it has room (RFC 3209 sections 4.3.4.1 and 4.7.3). With no
// IGP, only a neighbour can be the next hop.
func (s *Speaker) route(ss *session, m *wire.Message) (dataplane.Port, *wire.ErrorSpec) {
	for len(m.ExplicitRoute) > 0 && s.owns(m.ExplicitRoute[0].Prefix) {
		m.ExplicitRoute = m.ExplicitRoute[1:]
	}
	if s.owns(host(m.Session.Egress)) {
		return toEgress, nil
	}
	refusal := &wire.ErrorSpec{Node: s.cfg.RouterID, Cause: noRoute}
	if len(m.ExplicitRoute) == 0 {
		return 0, refusal
	}
	next := m.ExplicitRoute[0]
	port := dataplane.Port(slices.IndexFunc(s.links, func(l link) bool {
		return next.Prefix.Contains(l.Remote) || next.Prefix.Contains(s.routerOf(l.Remote))
	}))
	switch {
	case next.Raw != nil:
		refusal.Cause = badExplicitRoute
	case port < 0 && next.Loose:
		refusal.Cause = badLooseNode
	case port < 0:
		refusal.Cause = badStrictNode
	case !s.pathFits(ss, port, m):
		refusal.Node, refusal.Cause = s.links[port].Local, noBandwidth
	default:
		return port, nil
	}
	return 0, refusal
}

func (s *Speaker) receiveResv(ss *session, port dataplane.Port, m *wire.Message) {
	switch {
	case m.Style != wire.SharedExplicit && m.Style != wire.FixedFilter:
		s.reject(ss, port, m, wire.Cause{Code: wire.CodeUnknownStyle})
	case len(ss.paths) == 0:
		s.reject(ss, port, m, wire.Cause{Code: wire.CodeNoPath})
	default:
		for _, f := range m.Flows {
			if cause := s.reserve(ss, port, m, f); cause != (wire.Cause{}) {
				s.post(ss, port, s.resvErr(ss, port, m.Style, f, &wire.ErrorSpec{Node: s.links[port].Local, Cause: cause}))
			}
		}
	}
}

// reserve installs one flow of a Resv, or returns the cause for a ResvErr.
func (s *Speaker) reserve(ss *session, port dataplane.Port, m *wire.Message, f wire.Flow) wire.Cause {
	b := ss.branch(port, f.Filter)
	if b == nil {
		return wire.Cause{Code: wire.CodeNoSender}
	}
	if ok, _ := s.inOrder(&b.latest, m); !ok {
		return wire.Cause{}
	}
	label, rate := dataplane.Label(f.Label), min(f.Spec.Rate, b.widest.msg.TSpec.Rate)
	c := b.claim(rate)
	switch {
	case b.chosen.dropped != nil: // by an earlier flow of this Resv
		return wire.Cause{}
	case s.hasLooped(f.RecordRoute):
		s.discards[discardLoop]++
		return wire.Cause{}
	case !f.HasLabel || !validLabel(label):
		return badLabel
	case !s.fits(ss, port, c, b): // another LSP took the room after the Path passed
		s.report(ss, b, &wire.Message{Error: &wire.ErrorSpec{Node: s.links[port].Local, Cause: noBandwidth}})
		return noBandwidth
	}
	s.makeRoom(ss, b, c)
	if b.resv == nil && !b.wasUp {
		s.readmit(ss, b, c)
	}
	if b.resv == nil {
		ss.forgetRefusals(b)
		s.presumeHealthy(ss, b)
	}
	b.resv = &reservation{
		label: label, rate: rate, claim: c, expires: s.now.Add(lifetime(m.Refresh)), ups: s.links[port].ups, id: m.ID, refresh: m.Refresh,
	}
	b.recorded = f.RecordRoute
	s.account(ss)
	return wire.Cause{}
}

func validLabel(l dataplane.Label) bool {
	return l == dataplane.ImplicitNull || l == dataplane.ExplicitNull || l >= dataplane.MinLabel && l <= dataplane.MaxLabel
}

func (s *Speaker) receivePathErr(ss *session, port dataplane.Port, m *wire.Message) {
	b := ss.branch(port, m.Sender)
	if b == nil {
		s.discards[discardNoState]++
		return
	}
	if s.errorInOrder(b, m) {
		s.report(ss, b, m)
	}
}

// errorInOrder reports whether an error is the newest from its address, and not a repeat.
func (s *Speaker) errorInOrder(b *branch, m *wire.Message) bool {
	latest := b.latestErrs[m.Error.Node]
	ok, trigger := s.inOrder(&latest, m)
	if !ok || m.ID != nil && !trigger {
		return false
	}
	if b.latestErrs == nil {
		b.latestErrs = map[netip.Addr]sequence{}
	}
	b.latestErrs[m.Error.Node] = latest
	return true
}

// receiveResvErr passes the error on toward the egress (RFC 2205 section 3.1.8).
func (s *Speaker) receiveResvErr(ss *session, port dataplane.Port, m *wire.Message) {
	for _, f := range m.Flows {
		switch p := ss.path(port, f.Filter); {
		case p == nil:
		case s.disowns(port, m.Error):
			s.markStale(p, m)
		case p.branch != nil && p.branch.resv != nil:
			next := s.resvErr(ss, p.to, m.Style, f, m.Error)
			next.Unknown = m.Unknown
			s.post(ss, p.to, next)
		}
	}
}

func (s *Speaker) receivePathTear(ss *session, port dataplane.Port, m *wire.Message) {
	p := ss.path(port, m.Sender)
	if p == nil || p.msg.Hop.Addr != m.Hop.Addr { // RFC 2205 section 3.1.5
		s.discards[discardNoState]++
	} else if ok, _ := s.inOrder(&p.latest, m); ok {
		p.expires = s.now // a backup Path may still keep it
	}
}

func (s *Speaker) receiveResvTear(ss *session, port dataplane.Port, m *wire.Message) {
	for _, f := range m.Flows {
		if b := ss.branch(port, f.Filter); b == nil { // RFC 2205 section 3.1.6
			// After an eviction it comes on the heels of the PathErr that ended the branch.
			if !slices.ContainsFunc(ss.paths, func(p *pathState) bool { return p.evicted() && p.msg.Sender == f.Filter }) {
				s.discards[discardNoState]++
			}
		} else if ok, _ := s.inOrder(&b.latest, m); ok {
			b.resv = nil
			b.distrust(0)
			if !b.diverted { // the cause may lie at the next-next hop
				b.distrust(1)
			}
		}
	}
}
