// Bench measures the mplslab binary beside its peers, and judges each figure against its target.
// scripts/bench builds and runs it, and docs/performance.md gives the methods.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/pflag"

	"mplslab/emu/result"
)

// benchmark is what runs in one sandbox. It may return rows along with an error.
type benchmark struct {
	name string
	run  func(context.Context, settings) ([]row, error)
}

var benchmarks = []benchmark{
	{"bfd/realtime", bfdLateness(realtime)},
	{"bfd/ordinary", bfdLateness(ordinary)},
	{"repair/one", repairOfOne},
	{"repair/facility", repairOfMany("facility")},
	{"repair/one-to-one", repairOfMany("one-to-one")},
	{"notification", notification},
	{"timing", timing},
	{"validity/idle", idleValidity},
	{"validity/busy-realtime", busyValidity(realtime)},
	{"validity/busy-ordinary", busyValidity(ordinary)},
	{"swap", swap},
	{"ring", ring},
	{"signalling/path", signalling("path")},
	{"signalling/facility", signalling("facility")},
	{"signalling/one-to-one", signalling("one-to-one")},
	{"kdl", kdl},
	{"routes", policyRoutes},
	{"growth/routers", growthInRouters},
	{"growth/lsps", growthInLSPs},
}

type settings struct {
	binary string
	lsps   int
	limit  time.Duration
}

// report is the JSON document.
type report struct {
	Format   int       `json:"format"`
	Machine  machine   `json:"machine"`
	Rows     []row     `json:"rows"`
	Failures []failure `json:"failures"`
}

// failure is a benchmark that could not be run to its end.
type failure struct {
	Benchmark string `json:"benchmark"`
	Error     string `json:"error"`
}

func main() {
	var s settings
	pflag.StringVar(&s.binary, "binary", "", "measure the mplslab at `PATH`")
	pflag.IntVar(&s.lsps, "lsps", 10000, "give the largest labs `N` LSPs")
	pflag.DurationVar(&s.limit, "limit", 90*time.Second, "give up a benchmark after this `TIME`")
	asJSON := pflag.Bool("json", false, "print one JSON document")
	pflag.Usage = func() {
		fmt.Fprintf(os.Stderr, "Usage: scripts/bench [flags] [NAME...]\n\nA name is one of these, or the part before a slash:\n  %s\n\nFlags:\n%s",
			strings.Join(names(benchmarks), "\n  "), pflag.CommandLine.FlagUsages())
	}
	pflag.Parse()
	playPart(s)

	chosen, err := choose(pflag.Args())
	switch {
	case err != nil:
		exit(2, err)
	case s.binary == "":
		exit(2, errors.New("there is no --binary to measure; scripts/bench builds one"))
	case s.lsps < 10:
		exit(2, errors.New("--lsps must be 10 or more"))
	}
	if err := runAll(chosen, s, *asJSON); err != nil {
		exit(1, err)
	}
}

func exit(status int, err error) {
	fmt.Fprintln(os.Stderr, "bench:", err)
	os.Exit(status)
}

func names(list []benchmark) (all []string) {
	for _, b := range list {
		all = append(all, b.name)
	}
	return all
}

func choose(wanted []string) (chosen []benchmark, err error) {
	if len(wanted) == 0 {
		return benchmarks, nil
	}
	for _, name := range wanted {
		matches := slices.DeleteFunc(slices.Clone(benchmarks), func(b benchmark) bool { return !strings.HasPrefix(b.name+"/", name+"/") })
		if len(matches) == 0 {
			return nil, fmt.Errorf("there is no benchmark %q; choose from %s", name, strings.Join(names(benchmarks), ", "))
		}
		chosen = append(chosen, matches...)
	}
	return chosen, nil
}

func runAll(chosen []benchmark, s settings, asJSON bool) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	text := os.Stdout
	if asJSON {
		text = os.Stderr
	}
	r := report{Format: result.Format, Machine: describeMachine(), Rows: []row{}, Failures: []failure{}}
	fmt.Fprintf(text, "%v\n\n%s", r.Machine, heading)
	for _, b := range chosen {
		began := time.Now()
		rows, err := inSandbox(ctx, b, s)
		fmt.Fprintf(text, "\n%s (%.0f s)\n", b.name, time.Since(began).Seconds())
		for _, row := range rows {
			row.Benchmark = b.name
			r.Rows = append(r.Rows, row)
			fmt.Fprint(text, row)
		}
		if err != nil {
			r.Failures = append(r.Failures, failure{b.name, err.Error()})
			fmt.Fprintf(text, "  could not run: %v\n", err)
		}
		if ctx.Err() != nil {
			break
		}
	}
	fmt.Fprintf(text, "\nTargets: %d met, %d missed\n", countOf(r.Rows, met), countOf(r.Rows, missed))
	if asJSON {
		out := json.NewEncoder(os.Stdout)
		out.SetIndent("", "  ")
		if err := out.Encode(r); err != nil {
			return err
		}
	}
	if len(r.Failures) > 0 {
		return fmt.Errorf("%d of %d benchmarks could not run", len(r.Failures), len(chosen))
	}
	return nil
}
