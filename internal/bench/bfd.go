package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"mplslab/emu"
	"mplslab/emu/result"
	"mplslab/internal/bfdpeer"
)

const (
	bfdInterval   = 10 * time.Millisecond
	bfdMultiplier = 3
	bfdCuts       = 40
	// bfdCopies of each contender take turns, since a session may need a second or two to return.
	bfdCopies = 4
	// bfdPatience is how long after the detection time a capture goes on.
	bfdPatience = 20 * time.Millisecond
	hub         = "hub"
	ours        = "mplslab"
)

type contender struct {
	name    string
	command func(dir string, i result.Interface, t bfdpeer.Timers) ([]string, error) // nil for our router
}

var contenders = []contender{{ours, nil}, {"FRR", bfdpeer.FRR}, {"BIRD", bfdpeer.BIRD}}

// spoke is a contender's process, alone in its node, with one session to the hub.
type spoke struct {
	contender
	node string
	link int
}

func bfdLateness(p priority) func(context.Context, settings) ([]row, error) {
	return func(ctx context.Context, s settings) ([]row, error) {
		l, spokes, err := s.upStar(ctx, p)
		if err != nil {
			return nil, err
		}
		late, unheard, err := cutInTurn(ctx, l, spokes)
		if err != nil {
			return nil, err
		}
		account := func(name string) string {
			if unheard[name] > 0 {
				return fmt.Sprintf("%s: %v cuts; in %d it had not said Down after %v", name, late[name], unheard[name], bfdPatience)
			}
			return fmt.Sprintf("%s: %v cuts", name, late[name])
		}
		lateness := newRow(fmt.Sprintf("BFD timeout lateness, all at %s priority", p), late[ours].median())
		against := func(peer string, ratio float64) row {
			return lateness.beside(peer, late[peer].median()).wanting(atMost, numberOf(ratio)).noting("%s", account(peer)).
				provided(2*unheard[peer] < len(late[peer]), "the peer does not say Down at once, so the capture does not show its timer")
		}
		return []row{against("FRR", 1).noting("%s", account(ours)), against("BIRD", 0.25)}, nil
	}
}

func (s settings) upStar(ctx context.Context, p priority) (*liveLab, []spoke, error) {
	var spokes []spoke
	var links, external []string
	for i := range bfdCopies * len(contenders) {
		c := contenders[i%len(contenders)]
		node := fmt.Sprint(c.name, i)
		spokes, links = append(spokes, spoke{c, node, i}), append(links, fmt.Sprintf("{a: %s, b: %s}", hub, node))
		if c.command != nil {
			external = append(external, node)
		}
	}
	l, err := s.upText(ctx, fmt.Sprintf("topology: {links: [%s]}\nexternal: [%s]\nbfd: {interval: %v, multiplier: %d}\n",
		strings.Join(links, ", "), strings.Join(external, ", "), bfdInterval, bfdMultiplier), p.flag())
	if err != nil {
		return nil, nil, err
	}
	// FRR keeps files in /var/tmp, whatever it is told.
	if err := errors.Join(p.check(l.setup.Host), cover("/var/tmp")); err != nil {
		return nil, nil, err
	}
	for _, sp := range spokes {
		if sp.command == nil {
			continue
		}
		if err := sp.start(ctx, l, p); err != nil {
			return nil, nil, err
		}
	}
	return l, spokes, nil
}

func (sp spoke) start(ctx context.Context, l *liveLab, p priority) error {
	dir, err := os.MkdirTemp(scratch, sp.node)
	if err != nil {
		return err
	}
	node := l.setup.External[slices.IndexFunc(l.setup.External, func(e result.External) bool { return e.Name == sp.node })]
	interval := int(bfdInterval.Milliseconds())
	args, err := sp.command(dir, node.Interfaces[0], bfdpeer.Timers{Tx: interval, Rx: interval, Multiplier: bfdMultiplier})
	if err != nil {
		return err
	}
	if p == realtime { // as a router has
		args = append([]string{"chrt", "--rr", "1"}, args...)
	}
	_, err = l.Start(ctx, emu.Command{In: sp.node, Args: args})
	return err
}

// cutInTurn cuts one session at a time, so that the host's moods fall on all contenders alike.
// A cut that is not answered within the patience counts as that late.
func cutInTurn(ctx context.Context, l *liveLab, spokes []spoke) (late map[string]times, unheard map[string]int, err error) {
	all, err := routers()
	if err != nil {
		return nil, nil, err
	}
	late, unheard = map[string]times{}, map[string]int{}
	for turn := 0; ; turn++ {
		var behind []string // the contenders that have had the fewest cuts
		fewest := bfdCuts
		for _, c := range contenders {
			fewest = min(fewest, len(late[c.name]))
		}
		if fewest == bfdCuts {
			return late, unheard, nil
		}
		for _, c := range contenders {
			if len(late[c.name]) == fewest {
				behind = append(behind, c.name)
			}
		}
		sp := spokes[turn%len(spokes)]
		if !slices.Contains(behind, sp.name) {
			continue
		}
		t, err := sp.cut(ctx, l, all[hub])
		switch {
		case errors.Is(err, errNotUp):
			continue
		case errors.Is(err, errNoDown):
			t = bfdPatience
			unheard[sp.name]++
		case err != nil:
			return nil, nil, fmt.Errorf("after %d cuts of %s: %w", fewest, sp.name, err)
		}
		late[sp.name] = append(late[sp.name], t)
	}
}

// cut silences the hub towards a spoke, whose own packets still pass.
func (sp spoke) cut(ctx context.Context, l *liveLab, from process) (time.Duration, error) {
	const timeout = bfdMultiplier * bfdInterval
	state, err := l.Show(ctx, result.TopicBFD, hub)
	if err != nil {
		return 0, err
	}
	i := slices.IndexFunc(state.BFD, func(s result.BFDSession) bool {
		return s.Router == hub && s.Peer == sp.node && strings.EqualFold(s.State, "up") && s.Transmit.Duration() == bfdInterval && s.DetectionTime.Duration() == timeout
	})
	if i < 0 {
		return 0, cmp.Or(pause(ctx, bfdInterval), errNotUp)
	}
	address, err := netip.ParseAddr(state.BFD[i].PeerAddress)
	if err != nil {
		return 0, err
	}
	files, err := l.capture(ctx, [][2]string{{sp.node, hub}}, func() error {
		return cmp.Or(pause(ctx, 2*bfdInterval), setQueue(from, sp.link, 0), pause(ctx, timeout+bfdPatience))
	})
	if err := errors.Join(err, setQueue(from, sp.link, 1000)); err != nil {
		return 0, err
	}
	packets, err := readBFD(files[0])
	if err != nil {
		return 0, err
	}
	return lateness(packets, address, timeout)
}

// setQueue cuts as a lab does, by a queue with no room. A lab's own Repair would wait for the session to return.
func setQueue(router process, link int, limit uint32) error {
	return router.inNetwork(func() error {
		port, err := netlink.LinkByName(device(link))
		if err != nil {
			return err
		}
		request := nl.NewNetlinkRequest(unix.RTM_NEWQDISC, unix.NLM_F_CREATE|unix.NLM_F_REPLACE|unix.NLM_F_ACK)
		request.AddData(&nl.TcMsg{Ifindex: int32(port.Attrs().Index), Handle: netlink.MakeHandle(1, 0), Parent: netlink.HANDLE_ROOT})
		request.AddData(nl.NewRtAttr(nl.TCA_KIND, nl.ZeroTerminated("pfifo")))
		request.AddData(nl.NewRtAttr(nl.TCA_OPTIONS, nl.Uint32Attr(limit)))
		_, err = request.Execute(unix.NETLINK_ROUTE, 0)
		return err
	})
}
