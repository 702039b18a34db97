// Command bench compares Livery with Gin, Echo and chi in one process, and
// prints a table of ratios.
package main

import (
	"flag"
	"fmt"
	"os"
	"runtime"
	"slices"
	"testing"
)

func main() {
	rounds := flag.Int("rounds", 9, "how many times to measure each contestant")
	testing.Init()
	_ = flag.Set("test.benchtime", "200ms")
	flag.Parse()
	if *rounds < 1 {
		fmt.Fprintln(os.Stderr, "bench: -rounds must be at least 1")
		os.Exit(2)
	}

	fmt.Printf("%s, %d cores, medians of %d interleaved rounds\n\n", runtime.Version(), runtime.GOMAXPROCS(0), *rounds)
	fmt.Println("| Work | Framework | ns | Spread | Allocations | Livery's time ÷ this |\n|---|---|--:|--:|--:|--:|")
	for _, work := range workloads {
		times, allocs := make([][]float64, len(contestants)), make([]int64, len(contestants))
		for range *rounds {
			for i, c := range contestants {
				h := work.build(c)
				result := testing.Benchmark(func(b *testing.B) { measure(b, h) })
				times[i], allocs[i] = append(times[i], float64(result.T)/float64(result.N)), result.AllocsPerOp()
			}
		}
		for i, c := range contestants {
			typical := median(times[i])
			spread := (slices.Max(times[i]) - slices.Min(times[i])) / typical / 2
			fmt.Printf("| %s | %s | %.0f | ±%.0f%% | %d | %.2f |\n", work.name, c.name, typical, 100*spread, allocs[i], median(times[0])/typical)
		}
	}
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
