package result

import "time"

// Readiness is the state of a lab that stays up.
type Readiness string

// The states of a lab.
const (
	Ready        Readiness = "up"
	Building     Readiness = "starting"
	Unresponsive Readiness = "not answering" // its controller may have been stopped
	Dead         Readiness = "dead"          // it ended without being taken down
)

// Running describes a lab that stays up. Only one that is Ready has the fields after Log.
type Running struct {
	Name  string    `json:"name"`
	Lab   string    `json:"lab"` // the name in the lab file
	State Readiness `json:"state"`
	Since time.Time `json:"since"`
	Log   string    `json:"log,omitempty"` // the file that has a detached lab's output

	Nodes []string `json:"nodes,omitempty"`
	Hosts []string `json:"hosts,omitempty"`
	Links []Link   `json:"links,omitempty"`
	SRLGs []string `json:"srlgs,omitempty"`
	LSPs  []string `json:"lsps,omitempty"`
	// External gives the addresses of the nodes that have no router of the lab's own.
	External []External `json:"external,omitempty"`
	// Faults were made by hand and have not been repaired.
	Faults []Fault `json:"faults"`
	// Trouble has a sentence for each router that has died by itself, or does not answer.
	Trouble []string `json:"trouble,omitempty"`
}

// Link is a link between two routers.
type Link struct {
	Ends [2]string `json:"ends"`
	Name string    `json:"name,omitempty"`
}
