package campaign

import (
	"context"
	"os"
	"slices"

	"mplslab/emu/internal/remote"
	"mplslab/internal/hint"
)

// Tap takes a link's two ends, its name or a host, and replies with a packet
// socket. The client reads that itself, so no process of the lab copies a frame
// or waits for a reader. The request stays open to show when the lab ends.
const Tap remote.Method[[]string, struct{}] = "tap"

func (d *daemon) tap(ctx context.Context, where []string, x remote.Exchange[struct{}]) error {
	socket, err := d.openTap(where)
	if err != nil {
		return err
	}
	err = x.Send(struct{}{}, socket)
	if _ = socket.Close(); err == nil {
		<-ctx.Done()
	}
	return err
}

func (d *daemon) openTap(where []string) (*os.File, error) {
	s := d.status.Load()
	if len(where) == 1 && !slices.Contains(s.Nodes, where[0]) {
		known := slices.Clone(s.Hosts)
		for _, link := range s.Links {
			known = append(known, link.Name)
		}
		if i, err := hint.Find("link or host", where[0], known); err != nil {
			return nil, remote.Refusef("%w", err)
		} else if i < len(s.Hosts) {
			return d.fabric.TapHost(where[0])
		}
	}
	a, err := findLink(&d.lab.Graph, where)
	if err != nil {
		return nil, remote.Refusef("%w", err)
	}
	return d.fabric.TapLink(a)
}
