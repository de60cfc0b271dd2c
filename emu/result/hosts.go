package result

import "net/netip"

// EdgeHost is a Linux host of the lab.
type EdgeHost struct {
	Name    string       `json:"name"`
	At      string       `json:"at"`
	Address netip.Prefix `json:"address"`
	Gateway netip.Addr   `json:"gateway"`
	MTU     int          `json:"mtu"`
}

// Command is a program that the lab runs, and each time that it did.
type Command struct {
	Name    string       `json:"name"`
	In      string       `json:"in"`
	Args    []string     `json:"run"`
	Env     []string     `json:"env,omitempty"`
	Dir     string       `json:"dir"`
	During  string       `json:"during"` // "lab", "campaign" or "trial"
	MayFail bool         `json:"may_fail"`
	Runs    []CommandRun `json:"runs"`
}

// CommandRun is one life of a command. Its times are from the start of the run, as [Trial.At] is.
type CommandRun struct {
	Trial  int    `json:"trial,omitempty"`  // the number of the one that it ran through
	Scheme string `json:"scheme,omitempty"` // in a comparison of schemes
	Shard  int    `json:"shard,omitempty"`  // in a merged run
	// Disturbed is whether that trial was. A failure then does not count.
	Disturbed bool   `json:"disturbed,omitempty"`
	Started   Millis `json:"started_ms"`
	Ended     Millis `json:"ended_ms"`
	// Exit is its status, or 128 and the number of the signal that ended it.
	Exit int `json:"exit"`
	// Failure says what went wrong. It is empty if nothing did.
	Failure string `json:"failure,omitempty"`
	// Output is standard output and error together. Omitted counts the bytes cut from its middle.
	Output  string `json:"output"`
	Omitted int64  `json:"omitted_bytes,omitempty"`
	File    string `json:"file,omitempty"` // with more of the output, from the run's directory
}

// Failures returns the runs that failed, but for those in disturbed trials.
func (c Command) Failures() (failed []CommandRun) {
	for _, run := range c.Runs {
		if run.Failure != "" && !run.Disturbed {
			failed = append(failed, run)
		}
	}
	return failed
}

// FailsRun reports whether the command makes the run's status Failed.
func (c Command) FailsRun() bool { return !c.MayFail && len(c.Failures()) > 0 }
