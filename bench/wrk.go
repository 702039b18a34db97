package main

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"time"
)

const connections = "32"

// reportScript makes wrk print its totals on one line, with times in microseconds.
const reportScript = `
function done(summary, latency)
	local e = summary.errors
	io.write(string.format("totals: %d %d %d %d %d\n", summary.requests, summary.duration,
		latency:percentile(99), e.status + others(), e.connect + e.read + e.write + e.timeout))
end

local threads = {}
function setup(thread) table.insert(threads, thread) end
function others() return threads[1]:get("redirects") or 0 end
`

// redirectScript counts the 3xx answers, which wrk takes for successes. Its hook
// slows wrk, so only the warm-up has it; every request is the same.
const redirectScript = `
redirects = 0
function response(status)
	if status >= 300 and status < 400 then redirects = redirects + 1 end
end
`

// A load is one run of wrk, which sends the service stack's request.
type load struct {
	addr     string
	core     int
	duration time.Duration
	warmUp   bool
}

// run fails if any answer was bad, or any socket had an error.
func (l load) run(ctx context.Context) (sample, error) {
	source := reportScript
	if l.warmUp {
		source += redirectScript
	}
	script, err := os.CreateTemp("", "bench-*.lua")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.Remove(script.Name()) }()
	_, err = script.WriteString(source)
	if err := errors.Join(err, script.Close()); err != nil {
		return nil, err
	}

	r := newRequest("/users/42")
	command := []string{"wrk", "-t", "1", "-c", connections, "-d", fmt.Sprintf("%.0fs", l.duration.Seconds()), "-s", script.Name()}
	for _, name := range slices.Sorted(maps.Keys(r.Header)) {
		command = append(command, "-H", name+": "+r.Header.Get(name))
	}
	ctx, cancel := context.WithTimeout(ctx, l.duration+slack)
	defer cancel()
	out, err := pinned(ctx, l.core, append(command, "http://"+l.addr+r.URL.Path)...).CombinedOutput()
	if err != nil {
		return nil, fmt.Errorf("wrk: %w\n%s", errors.Join(err, ctx.Err()), out)
	}
	return readTotals(string(out))
}

func readTotals(out string) (sample, error) {
	_, totals, _ := strings.Cut(out, "totals:")
	var requests, micros, tail, bad, broken float64
	if _, err := fmt.Sscan(totals, &requests, &micros, &tail, &bad, &broken); err != nil {
		return nil, fmt.Errorf("wrk gave no totals: %w\n%s", err, out)
	}
	switch {
	case broken > 0:
		return nil, fmt.Errorf("wrk had %.0f socket errors\n%s", broken, out)
	case bad > 0:
		return nil, fmt.Errorf("%.0f of %.0f answers were not 2xx", bad, requests)
	case requests == 0:
		return nil, errors.New("the server answered nothing")
	}
	return sample{throughput: requests / micros * 1e6, p99: tail}, nil
}
