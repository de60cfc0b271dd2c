package result

import "time"

// Origin is what made a result, and when.
type Origin struct {
	Version   string    `json:"version,omitempty"` // of mplslab
	GoVersion string    `json:"go_version,omitempty"`
	Started   time.Time `json:"started,omitzero"` // in UTC
}

// Network is the lab's routers and links, for a map.
type Network struct {
	Nodes []NetworkNode `json:"nodes"`
	// Degrees says that X and Y are longitude and latitude, and not places in a drawing.
	Degrees bool          `json:"degrees"`
	Links   []NetworkLink `json:"links"`
}

// NetworkNode is a router. X and Y are nil where its place is not known.
type NetworkNode struct {
	Name     string   `json:"name"`
	X        *float64 `json:"x,omitempty"`
	Y        *float64 `json:"y,omitempty"`
	External bool     `json:"external,omitempty"`
	AS       uint32   `json:"as,omitempty"`
}

// NetworkLink is a link between the routers named A and B.
type NetworkLink struct {
	A        string   `json:"a"`
	B        string   `json:"b"`
	Name     string   `json:"name,omitempty"`
	Delay    Millis   `json:"delay_ms"`
	Capacity float64  `json:"capacity"` // Mbit/s
	SRLGs    []string `json:"srlg,omitempty"`
	// Relationship is what A is to B in an inter-domain lab: "provider", "customer", "peer", "backup" or "sibling".
	Relationship string `json:"relationship,omitempty"`
}

// Source is the lab that a result is of, whole.
type Source struct {
	// Lab is a lab file that needs no other. Its routers, links and LSPs are spelt out, and its overrides applied.
	Lab string `json:"lab"`
	// Dir is the folder that the lab's commands start from, if it has any.
	Dir string `json:"dir,omitempty"`
}

// Resumption is one going on of a run that had stopped short.
type Resumption struct {
	Origin
	Host   Host `json:"host"`
	Trials int  `json:"trials_before"`
}
