package result

// Topology sums up a network. Nodes, Links and Demands count a file's records:
// parallel links, self-loops and empty demands too.
type Topology struct {
	Format     int    `json:"format"`
	Name       string `json:"name"`
	ReadAs     string `json:"read_as"` // the file's format, "lab file" or "generated"
	Nodes      int    `json:"nodes"`
	Links      int    `json:"links"`     // as the file lists them
	LabLinks   int    `json:"lab_links"` // those of them that a lab has
	Components int    `json:"components"`
	Demands    int    `json:"demands"`
	SelfLoops  int    `json:"self_loops"`
	// ParallelLinks counts those that join the same routers as an earlier one.
	ParallelLinks int     `json:"parallel_links"`
	DemandTotal   float64 `json:"demand_total"` // Mbit/s

	// A range is nil if there is nothing to take it of.
	Degree   *Range   `json:"degree"`
	Delay    *Range   `json:"delay_ms"`
	Capacity *Range   `json:"capacity"` // Mbit/s
	Diameter Diameter `json:"diameter"`

	// Islands are the routers of each connected part but the largest.
	Islands  [][]string `json:"islands"`
	Bridges  []Bridge   `json:"bridges"`
	CutNodes []string   `json:"cut_nodes"`

	// Interdomain is nil unless the links have relationships.
	Interdomain *ASMap `json:"interdomain,omitempty"`

	Notes []string `json:"notes"`
	// CannotRun is why the network does not load as a lab, if it does not.
	CannotRun string `json:"cannot_run,omitempty"`
}

// Range describes a figure that each router or link has.
type Range struct {
	Min    float64 `json:"min"`
	Median float64 `json:"median"`
	Mean   float64 `json:"mean"`
	Max    float64 `json:"max"`
}

// Diameter is the longest of the shortest paths between connected routers, by hops and by delay.
type Diameter struct {
	Hops  int    `json:"hops"`
	Delay Millis `json:"delay_ms"`
	// Exact is false if the network is too large to search, and these are lower bounds.
	Exact bool `json:"exact"`
}

// Bridge is a link that is the only way between its ends.
type Bridge struct {
	Link [2]string `json:"link"`
	Name string    `json:"name,omitempty"`
}
