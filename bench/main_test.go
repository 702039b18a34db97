package main

import (
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

func TestMain(m *testing.M) {
	if os.Getenv(serveVariable) != "" {
		main()
	}
	m.Run()
}

func brief(only, skip string) options {
	return options{only: only, skip: skip, rounds: 1, duration: time.Millisecond, wire: wireOptions{duration: time.Second, wrkCore: 1}}
}

func TestEveryRowHasItsSeries(t *testing.T) {
	_, needed, _ := choose("", "")
	for _, s := range inProcess() {
		delete(needed, s.name)
	}
	for _, c := range wireContestants {
		delete(needed, "wire/"+c.name)
	}
	if len(needed) > 0 {
		t.Errorf("nothing measures %v", needed)
	}
}

func TestRowsInProcessRun(t *testing.T) {
	var out strings.Builder
	if err := run(&out, brief("", "^wire")); err != nil {
		t.Fatal(err)
	}
	for _, r := range rows {
		if got := strings.Contains(out.String(), "| "+r.name+" |"); got == strings.HasPrefix(r.name, "wire") {
			t.Errorf("row %s is in the table: %t", r.name, got)
		}
	}
}

func TestTableJudgesByMedians(t *testing.T) {
	measured := results{}
	for name, times := range map[string][]float64{
		"w/Livery": {99, 100, 100, 100, 100, 101}, "w/slow": {200, 200, 200, 200, 200, 200}, "w/near": {91, 101, 101, 101, 101, 111},
	} {
		for _, ns := range times {
			measured[name] = append(measured[name], sample{nanoseconds: ns})
		}
	}
	got := table([]row{
		versus("w", "x", "slow", atMost(0.5)), versus("w", "x", "slow", atMost(0.4)), versus("w", "x", "slow", atMost(0.6)),
		{"w/best", "x", of(nanoseconds, "w/Livery"), least(nanoseconds, "w", "slow", "near"), noTarget},
	}, measured)
	want := []string{
		"| w/slow | x | 100 ns ±1% | slow | 200 ns ±0% | 0.50 | ≤ 0.50 | yes? |",
		"| w/slow | x | 100 ns ±1% | slow | 200 ns ±0% | 0.50 | ≤ 0.40 | no |",
		"| w/slow | x | 100 ns ±1% | slow | 200 ns ±0% | 0.50 | ≤ 0.60 | yes |",
		"| w/best | x | 100 ns ±1% | near | 101 ns ±10% | 0.99 |  |  |",
	}
	if diff := cmp.Diff(want, strings.Split(strings.TrimSpace(got), "\n")[2:]); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestBadOptionsAreExplained(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	for want, spoil := range map[string]func(*options){
		"-only: ":             func(o *options) { o.only = "(" },
		"-skip: ":             func(o *options) { o.skip = "(" },
		"service/time":        func(o *options) { o.only = "no such row" },
		"-rounds":             func(o *options) { o.rounds = 0 },
		"whole seconds":       func(o *options) { o.wire.duration = 1500 * time.Millisecond },
		"must differ":         func(o *options) { o.wire.wrkCore = 0 },
		"apt-get install wrk": func(*options) {},
	} {
		o := brief("", "")
		spoil(&o)
		if err := run(io.Discard, o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestRefusalIsNotTimed(t *testing.T) {
	if err := serverLoop(http.NotFoundHandler(), get("/")())(1); err == nil {
		t.Error("a 404 passed")
	}
}

func needWire(t *testing.T) {
	t.Helper()
	if err := brief("", "").wire.check(); err != nil {
		t.Skip(err)
	}
	for core := range 2 {
		if err := pinned(t.Context(), core, "true").Run(); err != nil {
			t.Skipf("cannot run on core %d, of %d: %v", core, runtime.NumCPU(), err)
		}
	}
	t.Parallel()
}

func TestWireRowRuns(t *testing.T) {
	needWire(t)
	var out strings.Builder
	if err := run(&out, brief("^wire/Livery/floor$", "")); err != nil {
		t.Fatal(err)
	}
	if strings.Count(out.String(), "req/s") != 2 || strings.Count(out.String(), "p99") != 2 {
		t.Errorf("want two throughputs, each with its p99:\n%s", &out)
	}
}

func TestLoadFailsOnBadAnswers(t *testing.T) {
	needWire(t)
	for name, test := range map[string]struct {
		handler http.Handler
		warmUp  bool
		want    string
	}{
		"404":     {http.NotFoundHandler(), false, "not 2xx"},
		"302":     {http.RedirectHandler("/", http.StatusFound), true, "not 2xx"},
		"hang-up": {http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }), false, "socket errors"},
	} {
		t.Run(name, func(t *testing.T) {
			s := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				time.Sleep(20 * time.Millisecond) // or the hang-ups use up the ports
				test.handler.ServeHTTP(w, r)
			}))
			defer s.Close()
			_, err := load{addr: s.Listener.Addr().String(), duration: time.Second, warmUp: test.warmUp}.run(t.Context())
			if err == nil || !strings.Contains(err.Error(), test.want) {
				t.Errorf("got %v, want an error with %q", err, test.want)
			}
		})
	}
}
