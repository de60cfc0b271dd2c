package result

import "mplslab/controlplane/rules"

// Explanation is how the rule tables treat a request of a class, or one of a lab's LSPs.
type Explanation struct {
	Format int `json:"format"`
	rules.Decision
	// The rest is for an LSP.
	Path    []string   `json:"path,omitempty"`
	Blocked string     `json:"blocked,omitempty"` // why it has no path
	Faults  []HopFault `json:"faults,omitempty"`  // nil unless stage F or O has cells for it
}

// HopFault is what stages F and O decide if one hop of a working path fails.
type HopFault struct {
	Hop  int      `json:"hop"` // from 1
	Link []string `json:"link"`
	// Protected says that a backup takes the traffic, so that stage F does not run.
	Protected bool         `json:"protected"`
	Scheme    string       `json:"scheme_at_fault,omitempty"` // empty if no cell chooses one
	Review    rules.Review `json:"review,omitzero"`
	Steps     []rules.Step `json:"steps"`
}
