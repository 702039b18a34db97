package main

import (
	"fmt"
	"math"
	"runtime"
	"time"
)

// A unit names one thing that a run measures.
type unit string

const (
	nanoseconds unit = "ns"
	allocations unit = "allocs"
	bodyBytes   unit = "bytes"
	throughput  unit = "req/s"
	p99         unit = "µs"
)

// A sample is what one run of a series measured.
type sample map[unit]float64

// results has the samples of each series, in the order of the rounds.
type results map[string][]sample

// A trial takes one sample of a series.
type trial struct {
	name string
	run  func() (sample, error)
}

// interleave runs every trial once in each round, so that a machine that drifts
// is as unkind to all. Each round starts one trial further on.
func (r results) interleave(trials []trial, rounds int) error {
	for round := range rounds {
		for i := range trials {
			t := trials[(round+i)%len(trials)]
			got, err := t.run()
			if err != nil {
				return fmt.Errorf("%s: %w", t.name, err)
			}
			r[t.name] = append(r[t.name], got)
		}
	}
	return nil
}

// trial builds the contestant anew for each sample, so that the collector never
// has to mark the routes of one while another is timed.
func (s series) trial(duration time.Duration) trial {
	return trial{s.name, func() (sample, error) {
		run := s.prepare()
		runtime.GC()
		batch, err := warmUp(run, duration/20)
		if err != nil {
			return nil, err
		}
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		start, done := time.Now(), 0.0
		for done == 0 || time.Since(start) < duration {
			if err := run(batch); err != nil {
				return nil, err
			}
			done += float64(batch)
		}
		took := time.Since(start)
		runtime.ReadMemStats(&after)
		// Rounded, as pools refill now and then.
		got := sample{nanoseconds: float64(took) / done, allocations: math.Round(float64(after.Mallocs-before.Mallocs) / done)}
		if s.size != nil {
			got[bodyBytes] = float64(s.size())
		}
		return got, nil
	}}
}

// warmUp returns a number of operations that lasts at least as long as least.
func warmUp(run loop, least time.Duration) (int, error) {
	// The first operation may fill a pool, and says nothing of the rest.
	if err := run(1); err != nil {
		return 0, err
	}
	for n := 2; ; n *= 2 {
		start := time.Now()
		if err := run(n); err != nil || time.Since(start) >= least {
			return n, err
		}
	}
}
