package campaign

import (
	"net/netip"
	"slices"
	"strings"
	"testing"

	"mplslab/dataplane"
	"mplslab/emu/internal/lsr"
)

func TestWhichLSPAPacketTakes(t *testing.T) {
	p := planOf(t, "hosts", "classes=[{name: BE}, {name: AF, dscp: 26}, {name: EF, dscp: 46}]", `lsps=[
		{name: never, from: A, to: D, carries: {prefixes: []}},
		{name: elsewhere, from: A, to: C},
		{name: voice, from: A, to: D, class: EF},
		{name: video, from: A, to: D, class: AF},
		{name: data, from: A, to: D, class: BE},
		{name: spare, from: A, to: D, class: BE},
		{name: listed, from: A, to: D, class: BE, carries: {dscp: [8, 26]}},
		{name: narrow, from: A, to: D, class: EF, carries: {prefixes: 198.51.100.192/26}},
		{name: both, from: A, to: D, carries: {prefixes: 198.51.100.130/32, dscp: 10}}]`)
	rules := rulesAt(p.lab, 0)
	for _, c := range []struct {
		dst  string
		dscp int
		want string // in order of preference
	}{
		{"198.51.100.130", 0, "data spare video voice"},
		{"198.51.100.130", 46, "voice data spare video"},
		{"198.51.100.130", 26, "listed video data spare voice"},
		{"198.51.100.130", 10, "both data spare video voice"},
		{"198.51.100.131", 10, "data spare video voice"},
		{"198.51.100.200", 8, "narrow listed data spare video voice"},
		{"198.51.100.2", 0, ""},
	} {
		var names []string
		for _, r := range rules {
			name := p.lab.LSPs[lsr.LSPOf(uint16(r.Tunnel))].Name
			if r.Prefix.Contains(netip.MustParseAddr(c.dst)) && r.DSCPs&(dataplane.DSCPs(1)<<c.dscp) != 0 && !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
		if got := strings.Join(names, " "); got != c.want {
			t.Errorf("%s with DSCP %d takes %q, want %q", c.dst, c.dscp, got, c.want)
		}
	}
}

func TestDirectionsWithNoLSPAreNoted(t *testing.T) {
	for back, want := range map[string]string{
		"to: A":                      "",
		"to: B":                      `Host "h2" cannot send to "h1"`,
		"to: A, bandwidth: 1000G":    `Host "h2" cannot send to "h1"`,
		"to: A, carries: {dscp: 46}": `Host "h2" can send only marked packets to "h1"`,
	} {
		notes := planOf(t, "hosts", "lsps=[{name: out, from: A, to: D}, {name: back, from: D, "+back+"}]").Outline().Notes
		notes = slices.DeleteFunc(notes, func(note string) bool { return !strings.HasPrefix(note, "Host") })
		if len(notes) != min(len(want), 1) || !strings.HasPrefix(strings.Join(notes, ""), want) {
			t.Errorf("%s: got %q, want %q", back, notes, want)
		}
	}
}

func TestCarriesWithNoHostIsNoted(t *testing.T) {
	for lsp, want := range map[string]bool{"to: C, carries: {dscp: 46}": true, "to: D, carries: {dscp: 46}": false, "to: C": false} {
		notes := planOf(t, "hosts", "lsps=[{name: out, from: A, "+lsp+"}]").Outline().Notes
		if strings.Contains(strings.Join(notes, ""), `does nothing: there is no host at "C"`) != want {
			t.Errorf("%s: %q", lsp, notes)
		}
	}
}

func TestProgramsThatCannotRunAreFoundBeforeTheLabIsBuilt(t *testing.T) {
	for run, want := range map[string]string{
		"[ping -c 3 10.0.0.2]": "put a comma after the program",
		"[./hosts.go]":         "use chmod +x",
		"[/]":                  "not an executable file",
		"[./absent]":           "no such program",
	} {
		if err := FindPrograms(planOf(t, "hosts", "commands=[{in: h1, run: "+run+"}]").lab); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %q", run, err, want)
		}
	}
}

func TestLossIsBlamedForAPathThatNoProbeCrosses(t *testing.T) {
	for loss, want := range map[string]string{"1%": "", "90%": ", whose links lose 99.9% at random; lower their loss"} {
		p := planOf(t, "hosts", "topology.defaults={control_loss: false, loss: "+loss+"}")
		if got := p.blameLoss(p.placements[0].Working); got != want {
			t.Errorf("%s: got %q, want %q", loss, got, want)
		}
	}
}
