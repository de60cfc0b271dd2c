package result

// DetourUsed is the connectivity detour that took an LSP's traffic round a fault.
type DetourUsed struct {
	// Via and Rank are read from the route that the probes recorded. Of detours with the same walk, they name the first.
	Via  string `json:"via"`
	Rank int    `json:"rank"` // from 1
	// Predicted is the first rank whose walk keeps off the fault. It is worked out after the trial, and no router has it.
	Predicted int `json:"predicted_rank"`
	// Stretch is the walk's hops over the working path's.
	Stretch float64 `json:"stretch"`
	// Tries are the detours that the ingress gave the traffic, in order, and so end with this one.
	Tries []DetourTry `json:"tries"`
	// Search is from the first try to the last. It is part of the recovery's operation.
	Search Millis `json:"search_ms"`
}

// DetourTry is one move of the traffic to a connectivity detour.
type DetourTry struct {
	Via  string `json:"via"`
	Rank int    `json:"rank"`
	At   Millis `json:"at_ms"` // since the cut
}
