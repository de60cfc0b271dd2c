package result

// Fitness is how well a host keeps time, and how large a lab it can hold.
type Fitness struct {
	Stalls      Stalls      `json:"stalls"`
	Recommended Recommended `json:"recommended"`
	Capacity    Capacity    `json:"capacity"`
}

// Stalls is how late timed wake-ups came, over all the cores that were sampled.
type Stalls struct {
	Duration Millis      `json:"duration_ms"`
	Cores    int         `json:"cores"`
	Realtime bool        `json:"realtime"`
	WakeUps  int         `json:"wake_ups"`
	Median   Millis      `json:"p50_ms"`
	P99      Millis      `json:"p99_ms"`
	P999     Millis      `json:"p999_ms"`
	Worst    Millis      `json:"max_ms"`
	Rates    []StallRate `json:"rates"`
}

// StallRate is how often a wake-up was later than a threshold.
type StallRate struct {
	Over      Millis  `json:"over_ms"`
	Count     int     `json:"count"`      // on all cores
	PerMinute float64 `json:"per_minute"` // on one
}

// Recommended is the timers that suit a host's stalls.
type Recommended struct {
	BFDInterval   Millis `json:"bfd_interval_ms"`
	BFDMultiplier int    `json:"bfd_multiplier"`
	Tolerance     Millis `json:"tolerance_ms"`
	ProbeInterval Millis `json:"probe_interval_ms"`
	// Set holds them as overrides, each "key.path=value".
	Set     []string `json:"set"`
	Reasons []string `json:"reasons"`
	Caveat  string   `json:"caveat"` // what the sample cannot have seen
}

// Capacity is how large a lab a host can hold.
type Capacity struct {
	Cores   float64 `json:"cores"` // by affinity and quota
	Packets int     `json:"packets_per_second"`
	Limits  []Limit `json:"limits"` // the one that binds is first
}

// Limit is a setting of the host, and the routers that it leaves room for.
type Limit struct {
	Resource string `json:"resource"`
	Setting  string `json:"setting"`
	Routers  int    `json:"routers"`
}
