package main

import "testing"

// BenchmarkWork is the table's work in process, as workload/contestant, for
// profiles and benchstat.
func BenchmarkWork(b *testing.B) {
	for _, s := range inProcess() {
		b.Run(s.name, func(b *testing.B) {
			run := s.prepare()
			b.ReportAllocs()
			b.ResetTimer()
			if err := run(b.N); err != nil {
				b.Fatal(err)
			}
		})
	}
}
