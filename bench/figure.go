package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"golang.org/x/perf/benchmath"
)

// A figure is one side of a row: a number that is worked out from some series.
type figure struct {
	unit  unit
	needs []string
	// read returns what the figure turned out to be of, and its value in each round.
	read func(results) (label string, values []float64)
}

// of is what one series measured.
func of(u unit, name string) figure {
	return figure{u, []string{name}, func(r results) (string, []float64) {
		values := make([]float64, len(r[name]))
		for round, got := range r[name] {
			values[round] = got[u]
		}
		return name[strings.IndexByte(name, '/')+1:], values
	}}
}

// least is the figure of whichever contestant at a workload has the lowest median.
func least(u unit, work string, contestants ...string) figure {
	var names []string
	for _, c := range contestants {
		names = append(names, work+"/"+c)
	}
	return figure{u, names, func(r results) (label string, values []float64) {
		for _, name := range names {
			if l, v := of(u, name).read(r); values == nil || summarize(v).Center < summarize(values).Center {
				label, values = l, v
			}
		}
		return label, values
	}}
}

// perLayer is what each of n layers adds to the route without any.
func perLayer(u unit, n int, contestant string) figure {
	with, without := of(u, fmt.Sprintf("layers%d/%s", n, contestant)), of(u, "param/"+contestant)
	return figure{u, slices.Concat(with.needs, without.needs), func(r results) (string, []float64) {
		_, values := with.read(r)
		_, base := without.read(r)
		for round := range values {
			values[round] = (values[round] - base[round]) / float64(n)
		}
		return contestant, values
	}}
}

// describe is a figure's cell in the table. Throughput comes with its p99.
func (f figure) describe(r results) string {
	_, values := f.read(r)
	text := f.unit.format(summarize(values))
	if f.unit == throughput {
		text += ", p99 " + of(p99, f.needs[0]).describe(r)
	}
	return text
}

// summarize gives the median and its 95% confidence interval, as benchstat does.
func summarize(values []float64) benchmath.Summary {
	return benchmath.AssumeNothing.Summary(benchmath.NewSample(slices.Clone(values), &benchmath.DefaultThresholds), 0.95)
}

func (u unit) format(s benchmath.Summary) string {
	if u == allocations || u == bodyBytes {
		return fmt.Sprintf("%g %s", s.Center, u)
	}
	digits := 0
	if math.Abs(s.Center) < 100 {
		digits = 1
	}
	return fmt.Sprintf("%.*f %s ±%s", digits, s.Center, u, s.PctRangeString())
}
