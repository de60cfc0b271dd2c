package main

import (
	"strings"
	"testing"

	"mplslab/emu"
	"mplslab/emu/result"
)

// The figures are those that the ladder's file works out by hand, after a detection of 25 ms.
func TestTheoryOfTheLadder(t *testing.T) {
	l, err := emu.Load("ladder")
	if err != nil {
		t.Fatal(err)
	}
	theory := newTheory(l, []result.LSP{{Name: "lsp", Path: strings.Fields("A B C D")}})
	measured := func(scheme, point, path string, notification, operation, traffic, outage result.Millis) result.Measurement {
		return result.Measurement{
			Name: "lsp", Acting: result.Acting{Scheme: scheme}, Affected: true, RepairPoint: point, RecoveryPath: strings.Fields(path),
			Recovery:  &result.Recovery{Detection: 25, Notification: notification, Operation: operation, Traffic: traffic},
			Packets:   result.Packets{Interval: 1, Outage: &outage},
			Reversion: &result.Reversion{WaitToRestore: 100},
		}
	}
	local := func() result.Measurement { return measured("one-to-one", "C", "A B C G H D", 0, 0, 4.5, 27) }
	check := func(cut string, m result.Measurement) audit {
		return theory.audit([]result.Trial{{Fault: result.Fault{Link: strings.Fields(cut)}, LSPs: []result.Measurement{m}}})
	}
	for _, m := range []result.Measurement{local(), measured("path", "A", "A E F G H D", 4, 0, 8.5, 35), measured("reroute", "A", "A E F G H D", 4, 16, 8.5, 51)} {
		if a := check("D C", m); len(a.wrong) > 0 || a.furthest != 0 || a.figures != 7 {
			t.Errorf("%s: %+v", m.Scheme, a)
		}
	}

	for want, spoil := range map[string]func(*result.Measurement){
		"detection is 17.9":  func(m *result.Measurement) { m.Recovery.Detection = 17.9 },
		"detection is 34.1":  func(m *result.Measurement) { m.Recovery.Detection = 34.1 },
		"hold-off":           func(m *result.Measurement) { m.Recovery.HoldOff = 2.1 },
		"notification":       func(m *result.Measurement) { m.Recovery.Notification = 2.1 },
		"operation":          func(m *result.Measurement) { m.Recovery.Operation = 2.1 },
		"traffic":            func(m *result.Measurement) { m.Recovery.Traffic = 1.9 },
		"outage is 18":       func(m *result.Measurement) { *m.Packets.Outage = 18 },
		"outage is 46":       func(m *result.Measurement) { *m.Packets.Outage = 46 },
		"wait-to-restore":    func(m *result.Measurement) { m.Reversion.WaitToRestore = 102.1 },
		"no recovery":        func(m *result.Measurement) { m.Recovery = nil },
		"cannot have":        func(m *result.Measurement) { m.RepairPoint = "D" },
		"its events another": func(m *result.Measurement) { m.Identity = result.Violated },
	} {
		m := local()
		spoil(&m)
		if a := check("C D", m); len(a.wrong) != 1 || !strings.Contains(a.wrong[0], want) {
			t.Errorf("want %q, got %q", want, a.wrong)
		}
	}

	twice := local()
	twice.Recovery.Detection = 33
	if a := check("C D", twice); len(a.wrong) != 0 || a.strays != 1 || a.furthest != 3000*us {
		t.Errorf("two turns, each within the tolerance: %+v", a)
	}
	if a := check("E F", result.Measurement{Name: "lsp"}); len(a.wrong) != 0 {
		t.Errorf("a bystander: %q", a.wrong)
	}
	if a := check("E F", result.Measurement{Name: "lsp", Packets: result.Packets{Lost: 1}}); len(a.wrong) != 1 {
		t.Errorf("a bystander that lost a probe: %q", a.wrong)
	}
}
