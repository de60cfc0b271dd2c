package result

// Loads is the steady traffic of a trial, in a lab with load.
type Loads struct {
	Before *LoadWindow `json:"before"`
	After  *LoadWindow `json:"after"` // the switchover; nil for a link that flaps
}

// LoadWindow is what the routers counted over a stretch of a trial, beside what the lab's paths and rates predict.
type LoadWindow struct {
	From   Millis `json:"from_ms"` // from the fault, so negative before it
	Length Millis `json:"length_ms"`
	// Unpredicted says why the window has no predictions. It is empty if it has them.
	Unpredicted string `json:"unpredicted,omitempty"`
	// Links has both directions of those that work.
	Links []LinkLoad `json:"links"`
	// LSPs has those that sent load in the window.
	LSPs []LSPLoad `json:"lsps"`
}

// LinkLoad is the traffic on one direction of a link.
type LinkLoad struct {
	Link      [2]string `json:"link"`
	Name      string    `json:"name,omitempty"`
	Rate      float64   `json:"rate,omitempty"` // in Mbit/s; 0 is no limit
	Measured  Traffic   `json:"measured"`
	Predicted *Traffic  `json:"predicted"`
	// Offered is the Mbit/s that are predicted to come to the link, which may be more than its rate.
	Offered *float64 `json:"offered"`
}

// Traffic counts whole frames, with probes and control packets.
type Traffic struct {
	Load  float64  `json:"load"`  // the Mbit/s that the link carried
	Share *float64 `json:"share"` // of its rate; nil if it has none
	Loss  float64  `json:"loss"`  // the share of the frames that its queues or its random loss took
}

// LSPLoad is what became of the packets of load that an LSP sent.
type LSPLoad struct {
	Name string `json:"name"`
	Count
	PredictedLoss *float64 `json:"predicted_loss"` // a share
}
