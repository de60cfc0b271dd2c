package result

// Interdomain sums up the valid trials of an inter-domain lab.
type Interdomain struct {
	// Simulated marks a study, in which the routers ran on a simulated clock.
	Simulated bool                `json:"simulated,omitempty"`
	Settings  InterdomainSettings `json:"settings"`
	// Algorithms has the baseline first.
	Algorithms []Algorithm `json:"algorithms"`
}

// InterdomainSettings are what the figures of an inter-domain lab depend on.
type InterdomainSettings struct {
	Scenarios   int     `json:"scenarios"`
	Overload    float64 `json:"overload"`     // a share of a link's rate
	OriginShare float64 `json:"origin_share"` // likewise
	MaxWeight   int     `json:"max_weight"`
	Bands       int     `json:"bands"`
	Quota       bool    `json:"quota"`
	Spread      bool    `json:"spread"`
	Window      Millis  `json:"window_ms"`
	Lead        Millis  `json:"lead_ms"`
	Duration    Millis  `json:"duration_ms"`
}

// Algorithm sums up the valid trials of one algorithm. A sample is nil if it is empty.
type Algorithm struct {
	Engineering string `json:"engineering"`
	Trials      int    `json:"trials"`
	Packets     Fates  `json:"packets"` // of them all
	// Losing counts the trials that lost packets in their steady end.
	Losing int `json:"still_losing"`

	// Each trial is paired with one of the baseline that has its scenario and its fault. Recovered is
	// (lost without - lost with) / lost without, and is negative where the algorithm lost more.
	Recovered *Sample `json:"recovered_share"`
	// NoBaselineLoss counts the pairs that have no such share, and Harmed those of them in
	// which the algorithm lost packets. Unpaired counts the trials with no valid baseline.
	NoBaselineLoss int `json:"no_baseline_loss"`
	Harmed         int `json:"harmed"`
	Unpaired       int `json:"unpaired"`
	// Jain's index has one value for each AS that had an overloaded link in the baseline,
	// and that two or more links fed in either trial. It is over those links' mean loads.
	JainWithout *Sample `json:"jain_without"`
	JainWith    *Sample `json:"jain_with"`
	// These are the same over the loads of the steady end.
	JainWithoutAtEnd *Sample `json:"jain_without_at_end"`
	JainWithAtEnd    *Sample `json:"jain_with_at_end"`

	Requests *Sample       `json:"requests"` // in a trial
	Messages MessageCounts `json:"messages"` // of them all

	Switchover *Sample `json:"switchover_ms"`
	// Relief is over the trials that have such a time. The two counts are of those that have none.
	Relief          *Sample `json:"relief_ms"`
	NeverOverloaded int     `json:"never_overloaded"`
	StillOverloaded int     `json:"still_overloaded"`
}

// Sample describes N values.
type Sample struct {
	N    int     `json:"n"`
	Min  float64 `json:"min"`
	Mean float64 `json:"mean"`
	Max  float64 `json:"max"`
	// Sigma is the standard deviation, and Low and High are the mean's 95% interval. They are nil for one value.
	Sigma *float64 `json:"sigma"`
	Low   *float64 `json:"low"`
	High  *float64 `json:"high"`
}
