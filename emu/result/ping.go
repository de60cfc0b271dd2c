package result

// Ping is the outcome of an LSP ping or traceroute (RFC 8029).
type Ping struct {
	Format  int    `json:"format"`
	LSP     string `json:"lsp"`
	From    string `json:"from"`
	To      string `json:"to"`
	Standby bool   `json:"standby"`
	// First is the ingress's way into the LSP, at the first request that it sent.
	First  *Downstream `json:"first_hop"`
	Echoes []Echo      `json:"echoes"`
	// Reached counts the echoes that the egress answered as its own.
	Reached   int        `json:"reached"`
	RoundTrip *RoundTrip `json:"round_trip"` // of those; null if there are none
}

// RoundTrip sums up round-trip times.
type RoundTrip struct {
	Min  Millis `json:"min_ms"`
	Mean Millis `json:"mean_ms"`
	Max  Millis `json:"max_ms"`
}

// EchoOutcome is what became of an echo request.
type EchoOutcome string

// The outcomes.
const (
	Answered      EchoOutcome = "answered"
	TimedOut      EchoOutcome = "timed out"
	NoLabels      EchoOutcome = "not sent: the ingress has no labels for it"
	IngressSilent EchoOutcome = "not sent: the ingress is not answering"
)

// Echo is one request and its reply.
type Echo struct {
	Sequence int         `json:"sequence"`
	TTL      int         `json:"ttl,omitempty"`  // in a traceroute
	Size     int         `json:"size,omitempty"` // of the request's IP packet
	Outcome  EchoOutcome `json:"outcome"`
	Reply    *EchoReply  `json:"reply"`
}

// EchoReply is a router's answer.
type EchoReply struct {
	Hop
	Code       int         `json:"return_code"`
	Subcode    int         `json:"return_subcode"`
	Meaning    string      `json:"meaning"`
	RoundTrip  Millis      `json:"round_trip_ms"`
	Downstream *Downstream `json:"downstream,omitempty"`
}

// Downstream is where a router sends the LSP's packets.
type Downstream struct {
	Hop
	Labels []uint32 `json:"labels"` // outermost first; 3 is implicit null, which is not sent
	MTU    int      `json:"mtu"`
	// Enters names the merge point of a bypass that starts at the router, and Leaves is set where one has ended.
	Enters string `json:"enters_bypass_to,omitempty"`
	Leaves bool   `json:"leaves_bypass,omitempty"`
}
