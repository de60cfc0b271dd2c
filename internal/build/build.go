// Package build tells which mplslab this is, from what the Go tool stamped on the program.
package build

import (
	"cmp"
	"runtime"
	"runtime/debug"
	"time"
)

const (
	module      = "mplslab"
	unversioned = "(devel)"
)

// Info describes a build. Commit, Committed and Modified are empty where the Go tool recorded no commit of mplslab.
type Info struct {
	Version   string    `json:"version"`
	Commit    string    `json:"commit,omitempty"`
	Committed time.Time `json:"committed,omitzero"`
	Modified  *bool     `json:"modified,omitempty"`
	GoVersion string    `json:"go_version"`
	Platform  string    `json:"platform"`
}

// Read describes this program's mplslab.
func Read() Info {
	stamp, ok := debug.ReadBuildInfo()
	if !ok {
		stamp = &debug.BuildInfo{}
	}
	return from(stamp)
}

func from(stamp *debug.BuildInfo) Info {
	info := Info{Version: unversioned, GoVersion: runtime.Version(), Platform: runtime.GOOS + "/" + runtime.GOARCH}
	for _, m := range stamp.Deps { // in a user's program, whose commit is not ours
		if m.Path == module {
			info.Version = cmp.Or(cmp.Or(m.Replace, m).Version, unversioned)
		}
	}
	// A copy of the source that lies inside another repository gets that one's commit, but no version.
	if stamp.Main.Path != module || cmp.Or(stamp.Main.Version, unversioned) == unversioned {
		return info
	}
	info.Version = stamp.Main.Version
	for _, s := range stamp.Settings {
		switch s.Key {
		case "vcs.revision":
			info.Commit = s.Value
		case "vcs.time":
			info.Committed, _ = time.Parse(time.RFC3339Nano, s.Value) // or else it is unknown
		case "vcs.modified":
			info.Modified = new(s.Value == "true")
		}
	}
	return info
}
