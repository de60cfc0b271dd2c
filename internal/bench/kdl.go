package main

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"mplslab/emu"
	"mplslab/emu/result"
)

const (
	kdlLinks    = 3
	kdlAttempts = 4 // for each link to give a valid trial
)

// kdl runs the network as a bare topology, with the LSPs that the binary makes up for it.
func kdl(ctx context.Context, s settings) ([]row, error) {
	n, err := kdlNetwork()
	if err != nil {
		return nil, err
	}
	const bfd = "bfd.interval=10ms"
	described, err := emu.Load(n.source, bfd)
	if err != nil {
		return nil, err
	}
	l, err := s.up(ctx, n.source, "--set", bfd)
	if err != nil {
		return nil, err
	}
	rows := []row{newRow(n.label+" up", timeOf(l.took)).wanting(atMost, timeOf(30*time.Second)).
		noting("%d routers, %d links, %d LSPs", l.setup.Routers, l.setup.Links, len(l.setup.LSPs))}
	trials, trialErr := kdlTrials(ctx, l, newTheory(described, l.setup.LSPs))
	if trialErr == nil {
		rows = append(rows, trials)
	}
	all, err := routers()
	if err != nil {
		return rows, errors.Join(trialErr, err)
	}
	m, err := memoryOf(slices.Collect(maps.Values(all))...)
	if err != nil {
		return rows, errors.Join(trialErr, err)
	}
	each := size(len(all))
	return append(rows, newRow("Memory for each router, PSS, after the trials", sizeOf(m.proportional/each)).wanting(atMost, sizeOf(15e6)).
		noting("RSS, which counts the shared binary in each, is %v", sizeOf(m.resident/each))), trialErr
}

// kdlTrials judges the trials that it has when the time is up.
func kdlTrials(ctx context.Context, l *liveLab, theory theory) (row, error) {
	var all result.Result
	var took times
	links, attempts, served := protectedLinks(l.setup.LSPs, kdlLinks), 0, 0
	for len(links) > 0 {
		began := time.Now()
		trial, err := l.cutAndRepair(ctx, links[0])
		if ctx.Err() != nil {
			all.Status = result.Interrupted
			break
		} else if err != nil {
			return row{}, err
		}
		all.Trials, took = append(all.Trials, trial), append(took, time.Since(began))
		if trial.Status == result.Valid {
			served++
		}
		if attempts++; trial.Status == result.Valid || attempts == kdlAttempts {
			links, attempts = links[1:], 0
		}
	}
	valid, account := validTrials(&all)
	audit := theory.audit(valid)
	return audit.explain(newRow("Links that gave a valid trial at 10 ms BFD", numberOf(float64(served))).wanting(atLeast, numberOf(kdlLinks)).
		noting("%s; the median trial took %v", account, took.median()).provided(len(audit.wrong) == 0, "a valid trial has a wrong number")), nil
}

// cutAndRepair returns a trial that is valid only if its repair is too.
func (l *liveLab) cutAndRepair(ctx context.Context, link [2]string) (result.Trial, error) {
	trial, err := l.Fail(ctx, emu.Fault{Link: link[:]})
	if err != nil {
		return trial, err
	}
	repair, err := l.Repair(ctx)
	if repair.Status != result.Valid {
		trial.Status, trial.Disturbances = repair.Status, append(trial.Disturbances, repair.Disturbances...)
	}
	return trial, err
}

// protectedLinks picks the middle hops of protected LSPs, but none on which an LSP lacks its backup.
func protectedLinks(lsps []result.LSP, count int) (links [][2]string) {
	taken := map[[2]string]bool{}
	take := func(hop [2]string) { taken[hop], taken[[2]string{hop[1], hop[0]}] = true, true }
	for _, lsp := range lsps {
		for _, hop := range lsp.Unprotected {
			take(hop)
		}
	}
	for _, lsp := range lsps {
		middle := (len(lsp.Path) - 1) / 2
		if hop := [2]string(lsp.Path[middle:]); len(links) < count && len(lsp.Backups) > 0 && !taken[hop] {
			links = append(links, hop)
			take(hop)
		}
	}
	return links
}
