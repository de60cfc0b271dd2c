package build

import (
	"encoding/json"
	"runtime"
	"runtime/debug"
	"testing"
)

func TestOnlyWhatWasStampedOnMplslabIsClaimed(t *testing.T) {
	vcs := func(modified string) []debug.BuildSetting {
		return []debug.BuildSetting{{Key: "vcs.revision", Value: "abc"}, {Key: "vcs.time", Value: "2026-01-02T03:04:05Z"}, {Key: "vcs.modified", Value: modified}}
	}
	ours := func(version string) debug.Module { return debug.Module{Path: module, Version: version} }
	theirs := debug.Module{Path: "example.com/tests", Version: "v9.0.0"}
	replaced := ours("v0.0.0")
	replaced.Replace = &debug.Module{Path: "../mplslab"}
	const commit = `,"commit":"abc","committed":"2026-01-02T03:04:05Z","modified":`
	for name, c := range map[string]struct {
		stamp debug.BuildInfo
		want  string
	}{
		"clean":                     {debug.BuildInfo{Main: ours("v1.2.0"), Settings: vcs("false")}, `"v1.2.0"` + commit + "false"},
		"modified":                  {debug.BuildInfo{Main: ours("v1.2.0+dirty"), Settings: vcs("true")}, `"v1.2.0+dirty"` + commit + "true"},
		"no repository":             {debug.BuildInfo{Main: ours(unversioned)}, `"(devel)"`},
		"inside another repository": {debug.BuildInfo{Main: ours(unversioned), Settings: vcs("false")}, `"(devel)"`},
		"no stamp":                  {debug.BuildInfo{}, `"(devel)"`},
		"a dependency":              {debug.BuildInfo{Main: theirs, Deps: []*debug.Module{new(ours("v1.2.0"))}, Settings: vcs("true")}, `"v1.2.0"`},
		"replaced by a directory":   {debug.BuildInfo{Main: theirs, Deps: []*debug.Module{&replaced}, Settings: vcs("true")}, `"(devel)"`},
	} {
		want := `{"version":` + c.want + `,"go_version":"` + runtime.Version() + `","platform":"linux/` + runtime.GOARCH + `"}`
		if got, err := json.Marshal(from(&c.stamp)); err != nil || string(got) != want {
			t.Errorf("%s: got %s (%v), want %s", name, got, err, want)
		}
	}
}
