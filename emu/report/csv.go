package report

import (
	"encoding/csv"
	"io"
	"slices"
	"strconv"
	"strings"

	"mplslab/emu/internal/balance"
	"mplslab/emu/internal/sheet"
	"mplslab/emu/result"
)

// CSV writes a row for each LSP in each trial, disturbed ones too. A cell is
// empty where what it measures did not happen. Its columns keep their names.
func CSV(w io.Writer, r *result.Result) error {
	out := csv.NewWriter(w)
	row, baselines := csvRow{interdomain: r.Interdomain != nil}, balance.Baselines(r.Trials)
	row.fill(r.Lab, &result.Trial{}, &result.Measurement{}, nil)
	row.shardColumns(r, &result.Trial{})
	_ = out.Write(row.names) // the writer keeps its first error
	for i := range r.Trials {
		t := &r.Trials[i]
		var baseline *result.Balance
		if baselines[i] >= 0 {
			baseline = r.Trials[baselines[i]].Balance
		}
		for k := range t.LSPs {
			row.fill(r.Lab, t, &t.LSPs[k], baseline)
			row.shardColumns(r, t)
			_ = out.Write(row.cells)
		}
	}
	out.Flush()
	return out.Error()
}

// csvRow takes each cell with its column's name, so that the two cannot get out of step.
type csvRow struct {
	names, cells []string
	// present is whether the cells now being added have values.
	present     bool
	interdomain bool
}

func (c *csvRow) add(name, cell string) {
	if !c.present {
		cell = ""
	}
	c.names, c.cells = append(c.names, name), append(c.cells, cell)
}

func (c *csvRow) text(name, text string)             { c.add(name, sheet.Text(text)) }
func (c *csvRow) flag(name string, is bool)          { c.add(name, strconv.FormatBool(is)) }
func (c *csvRow) count(name string, n int)           { c.add(name, strconv.Itoa(n)) }
func (c *csvRow) time(name string, t *result.Millis) { c.add(name, sheet.Optional(t)) }

// section starts cells that are empty if part is nil, and returns something to read them from.
func section[T any](c *csvRow, part *T) *T {
	if c.present = part != nil; !c.present {
		return new(T)
	}
	return part
}

func (c *csvRow) fill(lab string, t *result.Trial, m *result.Measurement, baseline *result.Balance) {
	c.names, c.cells, c.present = c.names[:0], c.cells[:0], true
	c.text("lab", lab)
	c.trial(t)
	c.text("lsp", m.Name)
	c.text("class", m.Class)
	c.text("scheme", m.Scheme)
	c.text("placed_scheme", m.PlacedScheme)
	c.flag("endpoint_failed", m.EndpointFailed)
	c.flag("affected", m.Affected)
	c.flag("cut", m.Cut)
	c.present = m.Affected && !m.EndpointFailed
	c.flag("recovered", m.Recovered)
	c.time("outage_ms", m.Packets.Outage)
	c.time("gap_ms", m.Packets.Gap)
	c.cycles(m)
	c.present = !m.EndpointFailed // or it was not probed
	c.time("probe_interval_ms", &m.Packets.Interval)
	c.count("sent_packets", m.Packets.Sent)
	c.count("lost_packets", m.Packets.Lost)
	c.count("dropped_packets", m.Packets.Dropped)
	c.count("duplicated_packets", m.Packets.Duplicated)
	c.count("reordered_packets", m.Packets.Reordered)
	c.present = !m.EndpointFailed && !c.interdomain
	c.count("rsvp_messages", m.Messages)
	c.time("added_latency_ms", m.AddedLatency)
	c.time("jitter_ms", m.Jitter)
	c.time("unprotected_ms", m.Unprotected)
	c.add("loss_after_share", sheet.Number(section(c, m.After).Loss))
	c.time("outage_by_events_ms", &section(c, m.Comparison).Outage)
	c.present = m.Identity != result.NotApplicable
	c.text("identity", string(m.Identity))
	c.present = true
	c.text("repair_point", m.RepairPoint)
	c.text("recovery_path", strings.Join(m.RecoveryPath, " > "))
	c.text("evicted", m.Evicted)
	c.text("reason", m.Reason)
	if c.interdomain {
		c.balance(section(c, t.Balance), m.Name, baseline)
	}
}

// balance adds the columns of an inter-domain lab. Those that start with "trial_" are the same for all flows of a trial.
func (c *csvRow) balance(b *result.Balance, flow string, baseline *result.Balance) {
	var f result.FlowBalance
	if i := slices.IndexFunc(b.Flows, func(f result.FlowBalance) bool { return f.Name == flow }); i >= 0 {
		f = b.Flows[i]
	}
	c.count("scenario", b.Scenario)
	c.count("delivered_packets", f.Packets.Delivered)
	c.count("lost_queue_packets", f.Packets.Queue)
	c.count("lost_random_packets", f.Packets.Random)
	c.count("lost_cut_packets", f.Packets.Cut)
	c.count("lost_no_route_packets", f.Packets.NoRoute)
	c.count("lost_loop_packets", f.Packets.Loop)
	c.count("lost_unexplained_packets", f.Packets.Unexplained)
	busiest := ""
	if len(f.Paths) > 0 {
		busiest = strings.Join(f.Paths[0].Path, " > ")
	}
	c.text("final_path", busiest)
	c.time("trial_switchover_ms", b.Switchover)
	c.time("trial_relief_ms", b.Relief)
	c.text("trial_no_relief", string(b.NoRelief))
	c.count("trial_requests", b.Messages.Requests)
	c.count("trial_resets", b.Messages.Resets)
	c.count("trial_notices", b.Messages.Notices)
	c.count("trial_resends", b.Messages.Resends)
	var share float64
	share, c.present = balance.Recovered(section(c, baseline), b)
	c.add("trial_recovered_share", sheet.Number(share))
}

func (c *csvRow) trial(t *result.Trial) {
	var kinds []string
	for _, d := range t.Disturbances {
		kinds = append(kinds, string(d.Kind))
	}
	slices.Sort(kinds)
	c.count("trial", t.Number)
	c.text("status", string(t.Status))
	c.text("disturbances", strings.Join(slices.Compact(kinds), " "))
	fault := ""
	if t.Fault.Kind != "" {
		fault = faultBy(t.Fault, func(name string) string { return name })
	}
	c.text("fault", fault)
	c.text("fault_target", t.Fault.Target())
	c.text("fault_kind", t.Fault.Kind)
}

func (c *csvRow) cycles(m *result.Measurement) {
	recovery := section(c, m.Recovery)
	c.time("detection_ms", &recovery.Detection)
	c.time("hold_off_ms", &recovery.HoldOff)
	c.time("notification_ms", &recovery.Notification)
	c.time("operation_ms", &recovery.Operation)
	c.time("traffic_ms", &recovery.Traffic)
	c.time("total_ms", &recovery.Total)

	reversion := section(c, m.Reversion)
	c.time("reversion_clearing_ms", &reversion.Clearing)
	c.time("reversion_wait_to_restore_ms", &reversion.WaitToRestore)
	c.time("reversion_notification_ms", &reversion.Notification)
	c.time("reversion_operation_ms", &reversion.Operation)
	c.time("reversion_traffic_ms", &reversion.Traffic)
	c.time("reversion_total_ms", &reversion.Total)
	c.count("reversion_lost_packets", reversion.Lost)
	c.count("reversion_reordered_packets", reversion.Reordered)

	rerouting := section(c, m.Rerouting)
	c.time("rerouting_convergence_ms", &rerouting.Convergence)
	c.time("rerouting_hold_down_ms", &rerouting.HoldDown)
	c.time("rerouting_switchover_ms", &rerouting.Switchover)
	c.time("rerouting_traffic_ms", &rerouting.Traffic)
	c.time("rerouting_total_ms", &rerouting.Total)
	c.count("rerouting_lost_packets", rerouting.Lost)
}
