package result

// Event is one line of a lab's event log.
type Event struct {
	At       Millis   `json:"at_ms"`
	Trial    int      `json:"trial,omitempty"`
	Shard    int      `json:"shard,omitempty"` // in a merged run, where At runs from that shard's start
	Event    string   `json:"event"`
	Router   string   `json:"router,omitempty"` // absent for the controller
	Link     []string `json:"link,omitempty"`
	LinkName string   `json:"link_name,omitempty"`
	LSP      string   `json:"lsp,omitempty"`
	By       string   `json:"by,omitempty"`
	Route    []string `json:"route,omitempty"`
	Length   Millis   `json:"length_ms,omitempty"`
	Detail   string   `json:"detail,omitempty"`
}

// EventLog is a stretch of a running lab's events, in order of time.
type EventLog struct {
	Format int     `json:"format"`
	Events []Event `json:"events"`
	// Missed counts the events before these that the lab no longer has.
	Missed int `json:"missed"`
}
