package bfd

import "time"

// Status is a session as an operator sees it.
type Status struct {
	State, RemoteState                 State
	Diagnostic, RemoteDiagnostic       Diagnostic
	Discriminator, RemoteDiscriminator uint32
	Multiplier, RemoteMultiplier       uint8
	// Transmit and Receive are the negotiated intervals.
	Transmit, Receive, DetectionTime time.Duration
	// Heard is whether the peer has been heard within the detection time. If
	// not, the remote fields are from its last packet, if it has sent any.
	Heard bool
	Downs int       // how often the session has left state Up
	Since time.Time // the last change of state
}

// Status describes the session.
func (s *Session) Status() Status {
	return Status{
		State: s.state, RemoteState: s.remote.State, Diagnostic: s.diagnostic, RemoteDiagnostic: s.remote.Diagnostic,
		Discriminator: s.discriminator, RemoteDiscriminator: s.remote.MyDiscriminator,
		Multiplier: s.timers.Multiplier, RemoteMultiplier: s.remote.Multiplier,
		Transmit: s.TransmitInterval(), Receive: max(s.effective.rx, s.remote.DesiredMinTx), DetectionTime: s.DetectionTime(),
		Heard: !s.heard.IsZero(), Downs: s.downs, Since: s.since,
	}
}
