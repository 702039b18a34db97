// Command bench compares Livery with its peers, and prints one Markdown table of
// ratios, with each row's target and whether it is met. A missed target is not
// an error; a contestant that fails is.
//
//	go run .
//	go run . -only '^service/' -rounds 15 -duration 300ms
//	go test -run '^$' -bench 'Work/^service$/Livery' -cpuprofile cpu.out
//
// The service stack is a request id, an access log, three security headers, CORS,
// recovery and a body limit, and a bearer check on GET /users/:id, which answers
// JSON. The wire rows need Linux, wrk, taskset and two cores.
package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"regexp"
	"runtime"
	"slices"
	"time"
)

type options struct {
	only, skip string
	wire       wireOptions
	rounds     int
	duration   time.Duration
}

func main() {
	if name := os.Getenv(serveVariable); name != "" {
		exit(serve(name))
	}
	var o options
	flag.StringVar(&o.only, "only", "", "run only the rows whose names match this `regexp`")
	flag.StringVar(&o.skip, "skip", "", "leave out the rows whose names match this `regexp`")
	flag.IntVar(&o.rounds, "rounds", 9, "how many times to measure each contestant; a spread needs 6")
	flag.DurationVar(&o.duration, "duration", 150*time.Millisecond, "the length of each measurement in process")
	flag.DurationVar(&o.wire.duration, "wire-duration", time.Second, "the length of each measurement on the wire, in whole seconds")
	flag.IntVar(&o.wire.serverCore, "server-core", 0, "the core for the server on the wire")
	flag.IntVar(&o.wire.wrkCore, "wrk-core", 1, "the core for wrk")
	flag.Parse()
	if flag.NArg() > 0 {
		exit(fmt.Errorf("unexpected argument %q; choose rows with -only", flag.Arg(0)))
	}
	exit(run(os.Stdout, o))
}

func exit(err error) {
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
	os.Exit(0)
}

func run(out io.Writer, o options) error {
	if o.rounds < 1 || o.duration <= 0 {
		return errors.New("-rounds and -duration must be positive")
	}
	chosen, needed, err := choose(o.only, o.skip)
	if err != nil {
		return err
	}
	measured := results{}
	// The wire comes first, so that a missing tool is reported at once.
	if err := measured.measureWire(needed, o.rounds, o.wire); err != nil {
		return err
	}
	var trials []trial
	for _, s := range inProcess() {
		if needed[s.name] {
			trials = append(trials, s.trial(o.duration))
		}
	}
	if err := measured.interleave(trials, o.rounds); err != nil {
		return err
	}
	_, err = fmt.Fprintf(out, "%s, %d cores. Medians of %d interleaved rounds, ± their 95%% confidence intervals; \"?\" marks a verdict within those.\n\n%s",
		runtime.Version(), runtime.GOMAXPROCS(0), o.rounds, table(chosen, measured))
	return err
}

// choose returns the rows that match, and the names of the series that they need.
func choose(only, skip string) (chosen []row, needed map[string]bool, err error) {
	pattern, err := regexp.Compile(only)
	if err != nil {
		return nil, nil, fmt.Errorf("-only: %w", err)
	}
	unwanted, err := regexp.Compile(cmp.Or(skip, "^$"))
	if err != nil {
		return nil, nil, fmt.Errorf("-skip: %w", err)
	}
	needed = map[string]bool{}
	var names []string
	for _, r := range rows {
		if names = append(names, r.name); pattern.MatchString(r.name) && !unwanted.MatchString(r.name) {
			chosen = append(chosen, r)
			for _, name := range slices.Concat(r.ours.needs, r.theirs.needs) {
				needed[name] = true
			}
		}
	}
	if len(chosen) == 0 {
		return nil, nil, fmt.Errorf("-only and -skip leave none of the rows, which are %v", names)
	}
	return chosen, needed, nil
}
