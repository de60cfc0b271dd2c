package result

// Trace is what one LSP's probes and messages did round a fault. Its times run
// from the trial's At, and so are negative before the fault.
type Trace struct {
	LSP string `json:"lsp"`
	// Probes holds those that were sent round the fault, and all that were lost before the repair.
	Probes []Probes `json:"probes"`
	// Messages are in order of time, up to the repair. Omitted counts those that
	// were left out, and LogFull is when a router had no room to note any more.
	Messages []Message `json:"messages"`
	Omitted  int       `json:"omitted_messages,omitempty"`
	LogFull  *Millis   `json:"log_full_ms,omitempty"`
	Marks    []Mark    `json:"marks"`
}

// Fate is what became of a probe or a message.
type Fate string

// The fates. Only a probe is dropped, and only a message's fate unknown.
const (
	FateArrived Fate = "arrived"
	FateLost    Fate = "lost"
	FateDropped Fate = "dropped" // by a queue or random loss, outside the outage
	FateUnknown Fate = "unknown" // it went to a router that left no log
)

// Probes are those with one fate and one route. The lists run in parallel. If
// they are shorter than Count, they are an even sample with the first and the last.
type Probes struct {
	Fate    Fate     `json:"fate"`
	Route   []string `json:"route,omitempty"`
	Working bool     `json:"working,omitempty"` // whether Route is the LSP's working path
	Count   int      `json:"count"`
	Seq     []int    `json:"seq"`
	Sent    []Millis `json:"sent_ms"`
	Latency []Millis `json:"latency_ms,omitempty"`
}

// Message is a BFD packet or an RSVP message, as its two ends noted it.
type Message struct {
	Protocol string `json:"protocol"` // "bfd", "lsp-bfd" or "rsvp"
	Type     string `json:"type"`     // for BFD, the sender's state
	// Error is RSVP's error code and value, or BFD's diagnostic, in words.
	Error string `json:"error,omitempty"`
	// LSPID tells apart the LSPs of one tunnel (RFC 3209 section 4.6.2.1).
	LSPID   int  `json:"lsp_id,omitempty"`
	Refresh bool `json:"refresh,omitempty"`
	// Where only one end noted the message, the other is its neighbour on the link.
	From string `json:"from"`
	To   string `json:"to"`
	Fate Fate   `json:"fate"`
	// Sent is nil if the sender left no log, and Arrived unless the message arrived.
	Sent    *Millis `json:"sent_ms,omitempty"`
	Arrived *Millis `json:"arrived_ms,omitempty"`
}

// Mark is an event of the LSP, or of a failure on its way, named as in the event log.
type Mark struct {
	At     Millis   `json:"at_ms"`
	Event  string   `json:"event"`
	Router string   `json:"router,omitempty"`
	Link   []string `json:"link,omitempty"`
	Detail string   `json:"detail,omitempty"`
}
