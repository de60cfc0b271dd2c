package report

import (
	"fmt"
	"slices"
	"strings"

	"mplslab/emu/internal/balance"
	"mplslab/emu/result"
)

type interdomainView struct {
	frame
	Balance  balanceView `json:"balance"`
	Index    trialIndex  `json:"index"`
	Details  []tableView `json:"details,omitempty"`
	Phases   []phaseRow  `json:"phases,omitempty"`
	Findings []string    `json:"findings,omitempty"`
	Evidence []string    `json:"evidence,omitempty"`
}

type balanceView struct {
	Overload float64         `json:"overload"`
	Window   result.Millis   `json:"window_ms"`
	Network  *result.Network `json:"network,omitempty"`
	Cases    []caseView      `json:"cases"`
	// First is the trial to show at first: the baseline that lost most, of those that have a timeline.
	First int `json:"first"`
	// Outcomes says how each trial went.
	Outcomes []string `json:"outcomes"`
}

// caseView is a scenario under a fault.
type caseView struct {
	Label string `json:"label"`
	// Each round has the trials that are shown side by side, by their places from 1, and the baseline's first.
	Rounds [][]int    `json:"rounds"`
	Flows  []flowView `json:"flows"`
}

type flowView struct {
	From string `json:"from"`
	To   string `json:"to"`
	Text string `json:"text"`
}

func interdomainPage(r *result.Result) interdomainView {
	v := interdomainView{
		frame:   frame{Lab: title(r.Lab, r.Shard), Subtitle: size(r) + "; " + conditions(r), Provenance: balanceProvenance(r), Notes: r.Notes},
		Balance: viewBalance(r), Index: indexTrials(r), Phases: phaseRows(r), Evidence: evidence(r),
		Findings: slices.Concat(findings(r), balanceFindings(r)),
	}
	targets, t := targetSentence(r)
	v.Answer, v.Tone = strings.TrimSpace(targets+" "+strings.Join(balanceAnswer(r), " ")), t
	tables := balanceTables(r)
	onTop := min(len(tables), 2) // so that the plots start on the first screen or soon after
	v.Tables, v.Details = slices.Concat(tables[:onTop], targetTables(r)), slices.Concat(tables[onTop:], caseTables(r), hostTables(r))
	v.Alerts = runAlerts(r, v.Index)
	return v
}

func viewBalance(r *result.Result) balanceView {
	s, baselines := r.Interdomain.Settings, balance.Baselines(r.Trials)
	v := balanceView{Overload: s.Overload, Window: s.Window, Network: usedNetwork(r), Cases: []caseView{}, Outcomes: make([]string, len(r.Trials))}
	known, flows := map[balance.Case]int{}, map[string]*result.LSP{}
	for i := range r.LSPs {
		flows[r.LSPs[i].Name] = &r.LSPs[i]
	}
	for _, round := range balance.Rounds(r.Trials) {
		first := &r.Trials[round[0]]
		c := balance.CaseOf(first)
		if _, ok := known[c]; !ok {
			known[c], v.Cases = len(v.Cases), append(v.Cases, viewCase(r, first, flows))
		}
		// A disturbed trial, or one of a run that stopped short, has no baseline in its own round.
		if base := baselines[round[0]]; base >= 0 {
			round = slices.Insert(round, 0, base)
		}
		places := make([]int, len(round))
		for k, i := range round {
			places[k], v.Outcomes[i] = i+1, trialOutcome(r, i, baselines[i])
		}
		v.Cases[known[c]].Rounds = append(v.Cases[known[c]].Rounds, places)
		if b := first.Balance; v.First == 0 || first.Status == result.Valid && b.Timeline != nil && b.Packets.Lost > r.Trials[v.First-1].Balance.Packets.Lost {
			v.First = places[0]
		}
	}
	return v
}

func viewCase(r *result.Result, t *result.Trial, flows map[string]*result.LSP) caseView {
	c := caseView{Label: caseName(r, t), Flows: []flowView{}}
	if t.Balance.Timeline == nil {
		c.Label += " (no plot)"
	}
	for _, f := range t.Balance.Flows {
		if l := flows[f.Name]; l != nil {
			c.Flows = append(c.Flows, flowView{l.From, l.To, fmt.Sprintf("%s (%s, %s kbit/s)", brief(l.Name), path([]string{l.From, l.To}), megabits(1000*l.Bandwidth))})
		}
	}
	return c
}

func trialOutcome(r *result.Result, i, baseline int) string {
	b := r.Trials[i].Balance
	text := fmt.Sprintf("Lost %d of %s", b.Packets.Lost, count(b.Packets.Sent, "packet"))
	if baseline >= 0 {
		if share, ok := balance.Recovered(r.Trials[baseline].Balance, b); ok {
			text += fmt.Sprintf(" (%s%% recovered)", hundredths(share))
		}
	}
	switch {
	case b.AtEnd.Lost > 0:
		text += ", and was still losing at the end"
	case b.Packets.Lost > 0:
		text += ", and none at the end"
	}
	if b.Switchover != nil {
		text += fmt.Sprintf(". Switchover after %s ms", fixed(*b.Switchover))
	}
	switch {
	case b.Relief != nil:
		text += fmt.Sprintf(". No overload after %s ms", decimals(float64(*b.Relief), 0))
	case b.NoRelief == result.StillOverloaded:
		text += ". A link was still overloaded"
	default:
		text += ". No link was overloaded"
	}
	if b.Engineering != result.Baseline {
		text += fmt.Sprintf(". %s, %s", count(b.Messages.Requests, "request"), count(b.Messages.Resets, "reset"))
	}
	return text + "."
}

// usedNetwork is the ASes that carried data or that a fault names, and the links among them. The whole map may have tens of thousands.
func usedNetwork(r *result.Result) *result.Network {
	if r.Network == nil {
		return nil
	}
	used := map[string]bool{}
	for _, t := range r.Trials {
		for _, f := range append([]result.Fault{t.Fault}, t.Fault.Together...) {
			for _, name := range append([]string{f.Node}, f.Link...) {
				used[name] = true
			}
		}
		if t.Balance != nil {
			for _, l := range t.Balance.Links {
				used[l.Link[0]], used[l.Link[1]] = true, true
			}
		}
	}
	return &result.Network{
		Nodes: slices.DeleteFunc(append([]result.NetworkNode{}, r.Network.Nodes...), func(n result.NetworkNode) bool { return !used[n.Name] }),
		Links: slices.DeleteFunc(append([]result.NetworkLink{}, r.Network.Links...), func(l result.NetworkLink) bool { return !used[l.A] || !used[l.B] }),
	}
}

func balanceProvenance(r *result.Result) [][2]string {
	s, facts := r.Interdomain.Settings, originFacts(r.Origin, r.Seed)
	if r.Interdomain.Simulated {
		facts = append(facts, [2]string{"Clock", "simulated: the routers are the live ones, with no kernel between them and no lateness"})
	} else {
		facts = append(append(facts, hostFacts(r)...), [2]string{"Validity", fmt.Sprintf(
			"a trial is disturbed if a router runs over %s ms late during a switchover, or over %s ms at any time",
			plain(r.Settings.Tolerance), plain(max(r.Settings.Tolerance, s.Window/balance.PausePart)))})
	}
	traffic := plain(s.Duration) + " ms"
	if hasFaults(r) {
		traffic = fmt.Sprintf("%s ms before the fault, and %s after it", plain(s.Lead), traffic)
		if len(r.Settings.Detection) > 0 {
			facts = append(facts, [2]string{"Detection", fmt.Sprintf("%s, hold-off %s ms", detection(r.Settings), plain(r.Settings.HoldOff))})
		}
	}
	onOff := map[bool]string{true: "on", false: "off"}
	return append(facts,
		[2]string{"Traffic", traffic},
		[2]string{"Engineering", fmt.Sprintf("overload %s, origin share %s, weights up to %d, %s, quota rule %s, spreading %s",
			amount(nil, nil, &s.Overload), amount(nil, nil, &s.OriginShare), s.MaxWeight, count(s.Bands, "band"), onOff[s.Quota], onOff[s.Spread])},
		[2]string{"Load", "the flows' IP packets over the link's rate; the link also carries frame headers and control packets, so it is full under 100%"},
		[2]string{"Resolution", fmt.Sprintf("loads and relief to one window (%s ms); outages to one interval between a flow's packets (%s)", plain(s.Window), packetIntervals(r))})
}
