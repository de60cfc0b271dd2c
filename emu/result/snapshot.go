package result

// Topic is a part of a running lab's state.
type Topic string

// The topics.
const (
	Overview      Topic = "overview" // LSPs, links and BFD sessions
	TopicLSPs     Topic = "lsps"
	TopicLabels   Topic = "labels"
	TopicBFD      Topic = "bfd"
	TopicRSVP     Topic = "rsvp"
	TopicLinks    Topic = "links"
	TopicCounters Topic = "counters"
	TopicRoutes   Topic = "routes" // of an inter-domain lab, which has no LSPs, labels or RSVP to show
)

// Snapshot is the state of a running lab, as its routers gave it. Only the lists of its topic are present.
type Snapshot struct {
	Format  int            `json:"format"`
	Lab     string         `json:"lab"`
	Topic   Topic          `json:"topic"`
	At      Millis         `json:"at_ms"`   // since the lab started
	Routers []RouterStatus `json:"routers"` // those that were asked
	Faults  []Fault        `json:"faults"`  // those that stand

	LSPs     []LiveLSP    `json:"lsps,omitzero"`
	Labels   []LabelEntry `json:"labels,omitzero"`
	BFD      []BFDSession `json:"bfd,omitzero"`
	RSVP     []PathState  `json:"rsvp,omitzero"`
	Links    []LinkState  `json:"links,omitzero"`
	Counters []Counters   `json:"counters,omitzero"`
	Hosts    []EdgeHost   `json:"hosts,omitzero"` // with the links
	Routes   []LiveRoute  `json:"routes,omitzero"`
}

// LiveRoute is how an autonomous system sends toward a destination now. Hops and Weights run in parallel.
type LiveRoute struct {
	AS     string `json:"as"`
	Toward string `json:"toward"`
	Label  uint32 `json:"label"`
	// Rank is self, customer, peer, provider, backup-1, backup-2 and so on, or unreachable.
	Rank    string   `json:"rank"`
	Hops    []string `json:"hops"`
	Weights []int    `json:"weights"` // packets in each round
}

// RouterStatus says whether a router gave its state.
type RouterStatus struct {
	Name  string      `json:"name"`
	ID    string      `json:"router_id"`
	State RouterState `json:"state"`
}

// RouterState is why a router gave its state, or did not.
type RouterState string

// The states of a router.
const (
	RouterUp       RouterState = "up"
	RouterCrashed  RouterState = "crashed" // by a fault that stands
	RouterFrozen   RouterState = "frozen"  // likewise
	RouterDead     RouterState = "dead"    // its process has ended by itself
	RouterSilent   RouterState = "not answering"
	RouterExternal RouterState = "external" // it is not asked
)

// More states, which only the LSPs of a running lab have.
const (
	Down    State = "down"
	Unknown State = "unknown" // a router that could tell is not answering
)

// LiveLSP is an LSP as the label tables have it.
type LiveLSP struct {
	Name      string  `json:"name"`
	Class     string  `json:"class"`
	From      string  `json:"from"`
	To        string  `json:"to"`
	Bandwidth float64 `json:"bandwidth"`
	Scheme    string  `json:"scheme"`
	State     State   `json:"state"`
	Reason    string  `json:"reason,omitempty"` // why it is not up
	// Path is where the labels lead a packet now. Unless the LSP is up, it may end early.
	Path    []string `json:"path"`
	Backups []Backup `json:"backups"`
}

// BackupState says whether a backup could carry traffic, or does.
type BackupState string

// The states of a backup.
const (
	BackupReady BackupState = "ready"
	BackupInUse BackupState = "in use"
	BackupDown  BackupState = "down"
)

// Backup is another way for an LSP's traffic.
type Backup struct {
	// Kind is standby, restoration, detour, local reroute or bypass; or
	// working, for the working LSP while the ingress has moved its traffic off it.
	Kind  string      `json:"kind"`
	At    string      `json:"at"` // the router that switches to it
	State BackupState `json:"state"`
	Path  []string    `json:"path"`
	// A connectivity detour has its rank, from 1, and the router that it goes by.
	Rank int    `json:"rank,omitempty"`
	Via  string `json:"via,omitempty"`
}

// Tunnel names what a label or a state block is for.
type Tunnel struct {
	LSP      string `json:"lsp"` // for a bypass, made from its ends
	Bypass   bool   `json:"bypass,omitempty"`
	TunnelID int    `json:"tunnel_id"`
	LSPID    int    `json:"lsp_id,omitempty"`
}

// LabelEntry is one entry of a router's forwarding table.
type LabelEntry struct {
	Router string  `json:"router"`
	In     *uint32 `json:"in_label"` // null for a tunnel that starts here
	Tunnel
	Role    string   `json:"role,omitempty"`
	Primary NextHop  `json:"primary"`
	Backup  *NextHop `json:"backup"`
	Active  string   `json:"active"` // primary, backup or both
	Packets uint64   `json:"packets"`
}

// NextHop is what is done with a packet, and where it then goes.
type NextHop struct {
	// Operation is push, swap, swap+push or pop; forward, by an ingress that
	// needs no label; or deliver, where the label ends at this router.
	Operation string   `json:"operation"`
	Labels    []uint32 `json:"out_labels"` // outermost first
	Router    string   `json:"next_hop,omitempty"`
	Address   string   `json:"address,omitempty"`
}

// BFDSession is one end of a session, on a link or over an LSP.
type BFDSession struct {
	Router              string `json:"router"`
	Peer                string `json:"peer"`
	PeerAddress         string `json:"peer_address,omitempty"`
	LinkName            string `json:"link_name,omitempty"`
	LSP                 string `json:"lsp,omitempty"`
	LSPID               int    `json:"lsp_id,omitempty"`
	State               string `json:"state"`
	RemoteState         string `json:"remote_state,omitempty"` // absent while the peer is not heard
	Discriminator       uint32 `json:"discriminator"`
	RemoteDiscriminator uint32 `json:"remote_discriminator"`
	Transmit            Millis `json:"transmit_ms"`
	Receive             Millis `json:"receive_ms"`
	Multiplier          int    `json:"multiplier"`
	RemoteMultiplier    int    `json:"remote_multiplier"`
	DetectionTime       Millis `json:"detection_time_ms"`
	Diagnostic          string `json:"diagnostic,omitempty"`
	RemoteDiagnostic    string `json:"remote_diagnostic,omitempty"`
	Downs               int    `json:"times_down"`
	For                 Millis `json:"in_state_ms"`
}

// PathState is a Path state block, and the reservation that answers it.
type PathState struct {
	Router string `json:"router"`
	Tunnel
	Ingress       string   `json:"ingress"`
	Egress        string   `json:"egress"`
	Role          string   `json:"role"`
	Previous      *Hop     `json:"previous_hop"`
	Next          *Hop     `json:"next_hop"`
	ExplicitRoute []Hop    `json:"explicit_route"`
	Bandwidth     float64  `json:"bandwidth"`
	ClassType     int      `json:"class_type"`
	SetupPriority int      `json:"setup_priority"`
	HoldPriority  int      `json:"hold_priority"`
	Desired       []string `json:"protection_desired"` // of local, node and bandwidth
	Protection    []string `json:"protection"`         // of this hop: available, in use, node and bandwidth
	InLabel       *uint32  `json:"in_label"`
	Lifetime      *Millis  `json:"lifetime_ms"` // left without a refresh; null where the Path starts
	Errors        []string `json:"errors,omitempty"`

	Resv *ResvState `json:"resv"`
}

// Hop is an interface of a router.
type Hop struct {
	Router  string `json:"router"`
	Address string `json:"address"`
}

// ResvState is a reservation state block.
type ResvState struct {
	Label         uint32        `json:"label"`
	Bandwidth     float64       `json:"bandwidth"`
	RecordedRoute []RecordedHop `json:"recorded_route"`
	Lifetime      Millis        `json:"lifetime_ms"`
}

// RecordedHop is a router downstream, as it has described itself.
type RecordedHop struct {
	Hop
	Label      *uint32  `json:"label"`
	Protection []string `json:"protection"`
}

// LinkState is one direction of a link, as the router that sends on it sees it.
type LinkState struct {
	From     Hop     `json:"from"`
	To       Hop     `json:"to"`
	Name     string  `json:"name,omitempty"`
	Delay    Millis  `json:"delay_ms"`
	Capacity float64 `json:"capacity"`
	// State is up, down, hold-off, wait-to-restore, external, or unknown.
	State    string    `json:"state"`
	Cause    string    `json:"cause,omitempty"` // how the router knows that it is down
	Reserved []float64 `json:"reserved"`        // by class type; null if the router gave no state
	Fault    string    `json:"fault,omitempty"` // the kind that was injected and stops this direction
}

// Counters are a router's totals since its process started.
type Counters struct {
	Router           string            `json:"router"`
	Ports            []PortCounters    `json:"ports"`
	Queues           []QueueCounters   `json:"queues"` // those that hold a frame, or have lost one
	Drops            map[string]uint64 `json:"drops"`
	Overflows        int               `json:"overflows"` // frames lost for want of room in the host
	MessagesSent     map[string]uint64 `json:"rsvp_sent"`
	MessagesReceived map[string]uint64 `json:"rsvp_received"`
}

// QueueCounters are of one traffic class on one direction of a link.
type QueueCounters struct {
	LinkDrops
	Waiting int `json:"waiting_bytes"`
}

// PortCounters count Ethernet frames, with their headers.
type PortCounters struct {
	Port            int    `json:"port"`
	To              string `json:"to"`
	Host            bool   `json:"host,omitempty"` // To is a host
	LinkName        string `json:"link_name,omitempty"`
	PacketsSent     uint64 `json:"packets_sent"`
	BytesSent       uint64 `json:"bytes_sent"`
	PacketsReceived uint64 `json:"packets_received"`
	BytesReceived   uint64 `json:"bytes_received"`
}
