package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"mplslab/emu"
	"mplslab/emu/report"
	"mplslab/emu/result"
	"mplslab/internal/hint"
)

const topicEvents = "events"

var topics = []string{
	string(result.Overview), string(result.TopicLSPs), string(result.TopicLabels), string(result.TopicBFD),
	string(result.TopicRSVP), string(result.TopicLinks), string(result.TopicCounters), string(result.TopicRoutes), topicEvents,
}

func (a *app) showCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "show NAME [TOPIC [NODE]]",
		Short: "Show the state of a running lab's routers",
		Long: `Ask a running lab's routers for their state, or NODE alone. The topics are:

  overview  what is up and what is not (the default)
  lsps      the path that each LSP's labels take now, and its backups
  labels    forwarding tables, with the entry in use and its packets
  bfd       sessions on links and over LSPs
  rsvp      Path and Resv state
  links     state, addresses, faults and reservations, and the hosts
  counters  ports, RSVP messages, drops and queues
  routes    each AS's next hops and their weights, in an inter-domain lab
  events    what has happened; --follow goes on as it happens`,
		Example: `  mplslab show triangle
  mplslab show triangle labels A
  mplslab show triangle events --follow`,
		ValidArgsFunction: completeRunning(func(running result.Running, args []string) []string {
			return map[int][]string{0: topics, 1: running.Nodes}[len(args)]
		}),
	}
	follow := cmd.Flags().BoolP("follow", "f", false, "print events as they happen, until Ctrl-C; with --json, one on each line")
	cmd.RunE = a.attached(func(cmd *cobra.Command, n *emu.Network, args []string) error {
		topic, node, err := parseTopic(cmd, args)
		switch {
		case err != nil:
			return err
		case *follow && topic != topicEvents:
			return errors.New("only events can be followed; use: mplslab show NAME events --follow")
		case *follow:
			return a.follow(cmd.Context(), n, node)
		case topic == topicEvents:
			log, err := n.Events(cmd.Context(), node)
			if err != nil {
				return a.blame(err)
			}
			return show(a, a.eventLines(log), log)
		}
		s, err := n.Show(cmd.Context(), result.Topic(topic), node)
		if err != nil {
			return a.blame(err)
		}
		return show(a, report.Snapshot(s), s)
	})
	return cmd
}

func parseTopic(cmd *cobra.Command, args []string) (topic, node string, err error) {
	switch {
	case len(args) == 0:
		return string(result.Overview), "", nil
	case len(args) > 2 || slices.Contains(args, ""):
		return "", "", fmt.Errorf("show takes one topic and one node at most, and neither can be empty; use: mplslab %s", cmd.Use)
	case len(args) == 2:
		node = args[1]
	}
	if _, err = hint.Find("topic", args[0], topics); err != nil {
		return "", "", fmt.Errorf("%w (a node comes after the topic)", err)
	}
	return args[0], node, nil
}

func (a *app) eventLines(log result.EventLog) string {
	if log.Missed > 0 {
		fmt.Fprintf(a.log, "mplslab: the lab no longer has %d earlier events; up --out keeps them all\n", log.Missed)
	}
	var b strings.Builder
	for _, e := range log.Events {
		b.WriteString(report.Event(e))
	}
	return b.String()
}

// follow ends well on Ctrl-C and when the lab or the reader ends, as it has no other end.
func (a *app) follow(ctx context.Context, n *emu.Network, node string) error {
	ctx, cancel := untilReaderLeaves(ctx, a.out)
	defer cancel()
	encoder := json.NewEncoder(a.out)
	encoder.SetEscapeHTML(false)
	err := n.Follow(ctx, node, func(log result.EventLog) (err error) {
		text := a.eventLines(log)
		if a.printed = true; !a.json {
			_, err = io.WriteString(a.out, text)
			return err
		}
		for i := 0; i < len(log.Events) && err == nil; i++ {
			err = encoder.Encode(struct {
				Format int `json:"format"`
				result.Event
			}{result.Format, log.Events[i]})
		}
		return err
	})
	switch {
	case a.printed && errors.Is(err, emu.ErrEnded):
		fmt.Fprintf(a.log, "mplslab: %v\n", err)
	case !errors.Is(err, context.Canceled):
		return a.blame(err)
	}
	return nil
}
