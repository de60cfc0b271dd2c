package result

// Baseline is the algorithm of the trials that have no traffic engineering.
const Baseline = "none"

// Balance is how one trial of an inter-domain lab loaded its links. Its times run from the
// trial's At, which is the fault or, with none, the start of the traffic. Rates are in
// Mbit/s of data as IP packets, and a load is such a rate as a share of the link's.
type Balance struct {
	Scenario    int    `json:"scenario"` // from 1
	Engineering string `json:"engineering"`
	// The traffic is measured from From to Until. Its steady end runs from Steady to Until.
	From   Millis `json:"from_ms"`
	Steady Millis `json:"steady_from_ms"`
	Until  Millis `json:"until_ms"`

	Packets Fates `json:"packets"`
	// AtEnd is the packets that were sent in the steady end. Loss has stopped if none of them was lost.
	AtEnd Count         `json:"packets_at_end"`
	Flows []FlowBalance `json:"flows"`
	// Links has each direction that was offered data.
	Links    []LinkBalance `json:"links"`
	Messages MessageCounts `json:"messages"`

	// Switchover runs from the fault until the last flow that it cut arrives by another way.
	// It is nil if the fault cut none, or if one did not recover.
	Switchover *Millis `json:"switchover_ms"`
	// Relief runs until the end of the last window in which a link was overloaded, so the window
	// is its resolution. If it is nil, NoRelief says why.
	Relief   *Millis  `json:"relief_ms"`
	NoRelief NoRelief `json:"no_relief,omitempty"`

	// Timeline is nil in some trials of a large run.
	Timeline *Timeline `json:"timeline,omitempty"`
}

// NoRelief is why a trial has no time until no link is overloaded.
type NoRelief string

// The reasons.
const (
	NeverOverloaded NoRelief = "never-overloaded"
	StillOverloaded NoRelief = "still-overloaded" // in a window of the steady end
)

// Fates counts packets, and the lost ones by cause.
type Fates struct {
	Count
	Queue   int `json:"lost_queue"`    // a link's queue was full
	Random  int `json:"lost_random"`   // to a link's stated loss
	Cut     int `json:"lost_cut"`      // they were sent to a link or an AS that had failed
	NoRoute int `json:"lost_no_route"` // an AS had no next hop
	Loop    int `json:"lost_loop"`     // their TTL ran out
	// Unexplained counts those that no record accounts for, and that no fault can have taken.
	Unexplained int `json:"lost_unexplained"`
}

// FlowBalance is one flow in a trial. Its outage and its phases are in the trial's LSPs.
type FlowBalance struct {
	Name    string `json:"name"`
	Packets Fates  `json:"packets"`
	// Paths are the busiest that it took in the steady end, the busiest first.
	Paths []PathShare `json:"paths"`
}

// PathShare is a path, and its share of the flow's packets that arrived.
type PathShare struct {
	Path  []string `json:"path"`
	Share float64  `json:"share"`
}

// LinkBalance is one direction of a link in a trial.
type LinkBalance struct {
	Link [2]string `json:"link"`
	Rate float64   `json:"rate"`
	// Mean is the load over the trial's windows, and Peak that of the busiest. Here and below, those before a fault are left out.
	Mean float64 `json:"mean_load"`
	Peak float64 `json:"peak_load"`
	// Carried and Offered are the rates in the steady end.
	Carried float64 `json:"carried"`
	Offered float64 `json:"offered"`
	Dropped int     `json:"dropped"` // packets, by its queue
	// Overloaded counts the windows in which it was, and OverloadedAtEnd is whether one lies in the steady end.
	Overloaded      int  `json:"overloaded_windows"`
	OverloadedAtEnd bool `json:"overloaded_at_end"`
}

// MessageCounts counts control messages, each time that an AS sent or relayed one.
type MessageCounts struct {
	Requests int `json:"requests"`
	Resets   int `json:"resets"`
	Notices  int `json:"notices"` // of links that went down or came up
	Resends  int `json:"resends"` // which are not among the others
}

// Timeline is what happened when in a trial.
type Timeline struct {
	Loads   []LoadSeries   `json:"loads"`
	Weights []WeightChange `json:"weights"`
	// Marks are the ASes' events, in order of time.
	Marks []Mark `json:"marks"`
	// Of very many, the later changes of weights are left out, and the marks are thinned evenly.
	OmittedWeights int `json:"omitted_weights,omitempty"`
	OmittedMarks   int `json:"omitted_marks,omitempty"`
}

// LoadSeries is a link's load in each of its receiver's windows, of which the first starts at From.
type LoadSeries struct {
	Link  [2]string `json:"link"`
	From  Millis    `json:"from_ms"`
	Loads []float64 `json:"loads"`
}

// WeightChange is how an AS splits its packets toward a destination from some time on. The lists run in parallel.
type WeightChange struct {
	At      Millis   `json:"at_ms"`
	AS      string   `json:"as"`
	Toward  string   `json:"toward"`
	Hops    []string `json:"hops"`
	Weights []int    `json:"weights"`
	// Rerouted marks new next hops after a failure or a repair. Any other change is an algorithm's.
	Rerouted bool `json:"rerouted,omitempty"`
}
