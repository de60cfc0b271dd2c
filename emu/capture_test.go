package emu_test

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"mplslab/emu"
	"mplslab/emu/result"
)

// tshark returns a line for each frame that passes a filter.
func tshark(t *testing.T, file string, args ...string) []string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "tshark", append([]string{
		"-n", "-r", file, "-o", "ip.check_checksum:TRUE", "-o", "udp.check_checksum:TRUE",
	}, args...)...)
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("tshark: %v\n%s", err, &stderr)
	}
	return strings.FieldsFunc(string(out), func(r rune) bool { return r == '\n' })
}

// joinCaptures makes one file of a run's, since tshark is slow to start.
func joinCaptures(t *testing.T, dir string, want int) string {
	t.Helper()
	const fileHeaderLen = 24
	files, _ := filepath.Glob(filepath.Join(dir, "pcap", "*.pcap"))
	if len(files) != want {
		t.Fatalf("the captures are %q, want %d", files, want)
	}
	var all []byte
	for i, file := range files {
		data, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, data[min(i, 1)*fileHeaderLen:]...)
	}
	joined := filepath.Join(t.TempDir(), "all.pcap")
	if err := os.WriteFile(joined, all, 0o600); err != nil {
		t.Fatal(err)
	}
	return joined
}

func TestWiresharkDecodesEveryFrame(t *testing.T) {
	if _, err := exec.LookPath("tshark"); err != nil && os.Getenv("CI") == "" {
		t.Skip("tshark is not installed; scripts/test installs it")
	}
	t.Run("by default", func(t *testing.T) {
		checkWithWireshark(t, `rsvp.msg=1 rsvp.msg=2 rsvp.msg=3 rsvp.msg=5 rsvp.msg=13 rsvp.object=205 rsvp.object=63
			bfd.sta=1 bfd.sta=2 bfd.sta=3 bfd.flags.p=1 bfd.flags.f=1 mpls.bottom=1`)
	})
	t.Run("with every protocol", func(t *testing.T) {
		checkWithWireshark(t, `rsvp.msg=20 rsvp.msg=21 rsvp.object=195 mpls.bottom=0 mpls_echo.msg_type=1 mpls_echo.msg_type=2`,
			"recovery={detection: [bfd, hello, lsp-bfd], notification: notify}", "rsvp.hello_interval=30ms",
			"lsps.local.scheme=facility", "lsps.reroute.scheme=local-reroute", "lsps.aside.scheme=one-plus-one")
	})
}

// checkWithWireshark runs the ring, whose captures must be flawless and hold each wanted field=value.
func checkWithWireshark(t *testing.T, wanted string, overrides ...string) {
	t.Helper()
	dir := t.TempDir()
	r := run(t, result.Passed, emu.Options{Out: dir, Capture: true}, ring, append(overrides,
		"repeat=1", "rsvp.refresh=300ms", "bfd.idle_interval=50ms", "faults=[{link: [C, D]}, {link: [A, B], kind: carrier}]")...)
	file := joinCaptures(t, dir, r.Links)

	const flawed = `_ws.malformed || _ws.expert.severity >= "Warning" || !(ip.checksum.status == 1) ||
		(udp && !(udp.checksum.status == 1)) || !(bfd || rsvp || mpls-echo || udp.dstport == 9)`
	if lines := tshark(t, file, "-Y", flawed); len(lines) > 0 {
		t.Errorf("%d frames are flawed, such as\n%s", len(lines), lines[0])
	}

	// The RSVP checksum has no field of its own for its status.
	messages, correct := 0, 0
	for _, line := range tshark(t, file, "-Y", "rsvp", "-O", "rsvp") {
		if strings.Contains(line, "Message Checksum:") {
			if messages++; strings.HasSuffix(line, "[correct]") {
				correct++
			}
		}
	}
	if messages == 0 || correct != messages {
		t.Errorf("%d of %d RSVP checksums are correct", correct, messages)
	}

	fields := []string{"rsvp.msg", "rsvp.object", "bfd.sta", "bfd.flags.p", "bfd.flags.f", "mpls.bottom", "mpls_echo.msg_type"}
	args, seen := []string{"-T", "fields"}, map[string]bool{}
	for _, f := range fields {
		args = append(args, "-e", f)
	}
	for _, line := range tshark(t, file, args...) {
		for i, values := range strings.Split(line, "\t") {
			for value := range strings.SplitSeq(strings.Replace(values, "True", "1", 1), ",") {
				if n, err := strconv.ParseInt(value, 0, 0); err == nil {
					seen[fields[i]+"="+strconv.FormatInt(n, 10)] = true
				}
			}
		}
	}
	for want := range strings.FieldsSeq(wanted) {
		if !seen[want] {
			t.Errorf("no frame has %s", want)
		}
	}
}

func TestSavedFilesTellTheSameStory(t *testing.T) {
	dir := t.TempDir()
	r := run(t, result.Passed, emu.Options{Out: dir}, ring, "repeat=1")
	var saved emu.Result
	data, err := os.ReadFile(filepath.Join(dir, "result.json"))
	if err == nil {
		err = json.Unmarshal(data, &saved)
	}
	if err != nil || saved.Format != 1 || len(saved.Trials) != len(r.Trials) {
		t.Fatalf("%v: %+v", err, saved)
	}
	trial := saved.Trials[len(saved.Trials)-1]
	m := trial.LSPs[slices.IndexFunc(trial.LSPs, func(m result.Measurement) bool { return m.Name == "global" })]

	data, err = os.ReadFile(filepath.Join(dir, "events.jsonl"))
	if err != nil {
		t.Fatal(err)
	}
	var switched result.Millis
	for line := range bytes.Lines(data) {
		var e struct {
			At         result.Millis `json:"at_ms"`
			Trial      int
			Event, LSP string
		}
		if err := json.Unmarshal(line, &e); err != nil {
			t.Fatal(err)
		}
		if e.Trial == trial.Number && e.Event == "switched" && e.LSP == "global" {
			switched = e.At
		}
	}
	if byPhases := trial.At + m.Recovery.Total - m.Recovery.Traffic; switched < byPhases-0.01 || switched > byPhases+0.01 {
		t.Errorf("the log has the switch at %v, and the phases at %v", switched, byPhases)
	}
}
