package main

import (
	"context"
	_ "embed"
	"fmt"
	"time"
)

const ringSize = 200

//go:embed ring.py
var mininetRing string

// In ringLab the LSP and its standby each go half way round, so every router signals.
func ringLab(routers int) string {
	return fmt.Sprintf("topology: {generate: 'ring:%d'}\nlsps: [{name: half, from: R1, to: R%d, scheme: path}]\n", routers, routers/2+1)
}

func ring(ctx context.Context, s settings) ([]row, error) {
	l, err := s.upText(ctx, ringLab(ringSize))
	if err != nil {
		return nil, err
	}
	if len(l.setup.LSPs[0].Backups) == 0 {
		return nil, fmt.Errorf("the LSP has no standby on %v", l.setup.LSPs[0].Unprotected)
	}
	down, err := s.down(ctx)
	if err != nil {
		return nil, err
	}
	if err := pause(ctx, kernelCleanup); err != nil {
		return nil, err
	}
	theirUp, theirDown, err := mininet(ctx)
	if err != nil {
		return nil, err
	}
	return []row{
		newRow("Up", timeOf(l.took)).beside("Mininet", timeOf(theirUp)),
		newRow("Removed", timeOf(down)).beside("Mininet", timeOf(theirDown)),
		newRow(fmt.Sprintf("A ring of %d routers, up and removed", ringSize), timeOf(l.took+down)).
			beside("Mininet", timeOf(theirUp+theirDown)).wanting(atMost, numberOf(1.0/3)),
	}, nil
}

// kernelCleanup keeps the kernel's removal of one lab's namespaces, which no process waits for, out of the next one's time.
const kernelCleanup = time.Second

func mininet(ctx context.Context) (up, down time.Duration, err error) {
	// Debian's modules are for Debian's Python, which need not be the first on PATH.
	out, err := output(ctx, "/usr/bin/python3", "-B", "-c", mininetRing, fmt.Sprint(ringSize))
	if err != nil {
		return 0, 0, err
	}
	ended := time.Now()
	if _, err := fmt.Sscan(string(out), &up, &down); err != nil {
		return 0, 0, fmt.Errorf("read Mininet's times from %q: %w", out, err)
	}
	err = awaitNoProcesses(ctx)
	return up, down + time.Since(ended), err
}
