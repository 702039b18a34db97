package main

import (
	"fmt"
	"strings"

	"golang.org/x/perf/benchmath"
)

// A row sets a figure of Livery's against another.
type row struct {
	// name is what -only matches.
	name, work   string
	ours, theirs figure
	target       target
}

// A target says whether a row's two medians are good enough. With the zero
// target, the row is only for information.
type target struct {
	text string
	met  func(ours, theirs float64) bool
}

func atMost(ratio float64) target {
	return target{fmt.Sprintf("≤ %.2f", ratio), func(ours, theirs float64) bool { return ours <= ratio*theirs }}
}

func atLeast(ratio float64) target {
	return target{fmt.Sprintf("≥ %.2f", ratio), func(ours, theirs float64) bool { return ours >= ratio*theirs }}
}

func allocsAtMost(n float64) target {
	return target{fmt.Sprintf("≤ %g allocs", n), func(ours, _ float64) bool { return ours <= n }}
}

var (
	below    = target{"< 1.00", func(ours, theirs float64) bool { return ours < theirs }}
	noTarget target
)

// table is the rows in Markdown.
func table(rows []row, r results) string {
	var out strings.Builder
	out.WriteString("| Row | Work | Livery | Against | Its figure | Ratio | Target | Met |\n|---|---|--:|---|--:|--:|---|---|\n")
	for _, row := range rows {
		_, ourValues := row.ours.read(r)
		peer, theirValues := row.theirs.read(r)
		ours, theirs := summarize(ourValues), summarize(theirValues)
		ratio := ""
		if ours.Center >= 0 && theirs.Center > 0 {
			ratio = fmt.Sprintf("%.2f", ours.Center/theirs.Center)
		}
		fmt.Fprintf(&out, "| %s | %s | %s | %s | %s | %s | %s | %s |\n", row.name, row.work,
			row.ours.describe(r), peer, row.theirs.describe(r), ratio, row.target.text, row.verdict(ours, theirs))
	}
	return out.String()
}

// verdict judges by the medians, and adds "?" if values within their confidence
// intervals would give the other answer.
func (r row) verdict(ours, theirs benchmath.Summary) string {
	met := r.target.met
	if met == nil {
		return ""
	}
	verdict := "no"
	if met(ours.Center, theirs.Center) {
		verdict = "yes"
	}
	if r.ours.unit != allocations && met(ours.Lo, theirs.Hi) != met(ours.Hi, theirs.Lo) {
		verdict += "?"
	}
	return verdict
}
