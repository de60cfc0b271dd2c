package result

// Delivery is what became of an LSP's packets over a stretch of a trial, by the time at which they were sent.
type Delivery struct {
	Length Millis `json:"length_ms"`
	Probes Count  `json:"probes"`
	Load   *Count `json:"load"` // nil if the LSP sent none
	// Loss is the share of the load that was lost or, with no load, of the probes.
	Loss float64 `json:"loss"`
	// These are of the probes, and nil if none arrived. Latency is the median.
	Latency    *Millis `json:"latency_ms"`
	MaxLatency *Millis `json:"max_latency_ms"`
}

// Count is a number of packets.
type Count struct {
	Sent      int `json:"sent"`
	Delivered int `json:"delivered"`
	Lost      int `json:"lost"`
}

// LinkDrops counts the frames of one traffic class that one direction of a link lost, faults apart.
type LinkDrops struct {
	Link         [2]string `json:"link"`
	Name         string    `json:"name,omitempty"`
	TrafficClass *int      `json:"tc"` // nil for the routers' own packets
	Congestion   uint64    `json:"congestion"`
	Random       uint64    `json:"random"`
}
