package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/livery/livery/layers/redisstore/redistest"
)

func serve(t *testing.T, h http.HandlerFunc) string {
	s := httptest.NewServer(h)
	t.Cleanup(s.Close)
	return s.URL
}

func TestEmbeddedUpstreamsAnswerTheTour(t *testing.T) {
	g := startGateway(t)
	seen := map[string]bool{}
	eventually(t, "more than one upstream has answered", func() bool {
		seen[g.call("GET /any/path", nil).want(t, 200).field("upstream")] = true
		return len(seen) > 1
	})
	if got := g.call("POST /echo", strings.NewReader("there and back")).want(t, 200).body; got != "there and back" {
		t.Errorf("the echo is %q", got)
	}
	if line := must(bufio.NewReader(g.open(t, "/events")).ReadString('\n')); line != "event: tick\n" {
		t.Errorf("the events begin with %q", line)
	}
	g.call("GET /delay/1ms", nil).want(t, 200)
	g.call("GET /delay/1h", nil).want(t, 400)
	g.call("GET /bytes/-1", nil).want(t, 400)
}

func TestEveryPathButItsOwnIsRelayedUnchanged(t *testing.T) {
	g := startGateway(t, "-upstream", serve(t, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Relayed", r.Method+" "+r.RequestURI)
	}))
	for _, line := range []string{
		"GET /", "HEAD /a", "DELETE /a/b/", "OPTIONS /a", "PURGE /a", "GET /a%2Fb?q=1&q=%20", "GET //a//b",
		"GET /healthz/", "GET /healthz/more", "GET /metrics2", "GET /Metrics",
	} {
		if got := g.call(line, nil); got.status != 200 || got.header.Get("Relayed") != line {
			t.Errorf("%s: got %d, and the upstream saw %q", line, got.status, got.header.Get("Relayed"))
		}
	}
	for _, line := range []string{"GET /healthz", "HEAD /healthz", "POST /healthz", "GET /metrics?x=1", "POST /metrics"} {
		if got := g.call(line, nil); got.err != nil || got.header.Get("Relayed") != "" {
			t.Errorf("%s was relayed, or failed: %v", line, got.err)
		}
	}
}

func TestBodiesStreamPastTheDefaultLimit(t *testing.T) {
	const size = 12 << 20
	g, want := startGateway(t), must(summarize(noise(size)))
	if got := g.call("PUT /checksum", g.open(t, fmt.Sprint("/bytes/", size))).want(t, 200).body; got != want+"\n" {
		t.Errorf("down and up again: got %q, want %q", got, want)
	}
	if got := must(summarize(strings.NewReader(g.call("POST /echo", noise(size)).want(t, 200).body))); got != want {
		t.Errorf("both ways at once: got %q, want %q", got, want)
	}
}

func TestTimeoutBoundsOnlyTheWaitForTheHead(t *testing.T) {
	const timeout = 500 * time.Millisecond
	firstSeen := make(chan struct{})
	g := startGateway(t, "-timeout", timeout.String(), "-upstream", serve(t, func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		if r.URL.Path == "/silent" {
			<-r.Context().Done()
			return
		}
		w.Header().Set("Content-Type", "text/event-stream")
		_, _ = fmt.Fprintf(w, "data: %s\n\n", body)
		w.(http.Flusher).Flush()
		select {
		case <-firstSeen:
			_, _ = io.WriteString(w, "data: last\n\n")
		case <-r.Context().Done():
		}
	}))
	events := bufio.NewReader(g.open(t, "/events"))
	must(events.ReadString('\n'))
	slow, sender := io.Pipe()
	uploaded := make(chan answer, 1)
	go func() { uploaded <- g.call("POST /slow", slow) }()
	must(io.WriteString(sender, "slow"))

	g.call("POST /silent", nil).want(t, 504) // by now the other two have outlasted the timeout
	close(firstSeen)
	_ = sender.Close()
	if rest := string(must(io.ReadAll(events))); rest != "\ndata: last\n\n" {
		t.Errorf("the stream ended with %q", rest)
	}
	if got := (<-uploaded).want(t, 200).body; !strings.HasPrefix(got, "data: slow") {
		t.Errorf("the upload was answered with %q", got)
	}
}

func TestUpstreamThatStopsReadingAnUploadIsGivenUp(t *testing.T) {
	g := startGateway(t, "-timeout", "200ms", "-upstream", serve(t, func(http.ResponseWriter, *http.Request) { <-t.Context().Done() }))
	g.call("PUT /", noise(1<<30)) // the answer may be lost in the reset of an unfinished upload
	eventually(t, "a 504 is logged", func() bool { return strings.Contains(g.log(), `"status":504`) })
}

func TestGetsGoAroundABrokenUpstream(t *testing.T) {
	broken := serve(t, func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
	overloaded := serve(t, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(503) })
	g := startGateway(t, "-upstream", broken+","+overloaded+","+serve(t, func(http.ResponseWriter, *http.Request) {}))
	for range 30 {
		g.call("GET /", nil).want(t, 200)
	}
}

func TestCircuitOpensOnlyForAnUnavailableUpstream(t *testing.T) {
	var calls atomic.Int64
	g := startGateway(t, "-upstream", serve(t, func(w http.ResponseWriter, r *http.Request) {
		calls.Add(1)
		w.WriteHeader(must(strconv.Atoi(r.URL.Path[1:])))
	}))
	for _, c := range []struct {
		line          string
		status, times int
		calls         int64
	}{
		{"GET /500", 500, 10, 10}, {"GET /429", 429, 10, 10}, {"POST /502", 502, 5, 5}, {"GET /200", 503, 3, 0},
	} {
		for range c.times {
			g.call(c.line, nil).want(t, c.status)
		}
		if got := calls.Swap(0); got != c.calls {
			t.Errorf("%s, %d times: the upstream got %d calls, want %d", c.line, c.times, got, c.calls)
		}
	}
	if !strings.Contains(g.log(), `"to":"open"`) {
		t.Errorf("the log does not say that the circuit opened:\n%s", g.log())
	}
}

func TestLimitIsForEachClientAndSparesProbes(t *testing.T) {
	direct, behindProxy := startGateway(t, "-limit", "1"), startGateway(t, "-limit", "1", "-trust-proxy", "127.0.0.1/32")
	for g, want := range map[*process][]int{direct: {200, 429, 429}, behindProxy: {200, 200, 429}} {
		var got []int
		for _, claimed := range []string{"192.0.2.1", "192.0.2.2", "192.0.2.1"} {
			got = append(got, g.call("GET /", nil, "X-Forwarded-For", claimed).status)
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("%v: %s", g.Args[1:], diff)
		}
	}
	direct.call("GET /healthz", nil).want(t, 200)
	direct.call("GET /metrics", nil).want(t, 200)
}

func TestLimitLetsThroughWhileRedisIsDownAndIsSharedOnceItIsBack(t *testing.T) {
	db := redistest.Start(t)
	db.Stop()
	first := startGateway(t, "-limit", "1", "-redis", db.Addr())
	first.call("GET /", nil).want(t, 200)
	first.call("GET /", nil).want(t, 200)
	first.call("GET /healthz", nil).want(t, 200)
	for line := range strings.Lines(first.log()) {
		if strings.HasSuffix(line, "\n") && !json.Valid([]byte(line)) {
			t.Errorf("a line of the log is not JSON: %s", line)
		}
	}
	if !strings.Contains(first.log(), "-redis does not answer") {
		t.Errorf("there is no warning:\n%s", first.log())
	}

	db.Restart()
	eventually(t, "the limit holds", func() bool { return first.call("GET /", nil).status == 429 })
	startGateway(t, "-limit", "1", "-redis", db.Addr()).call("GET /", nil).want(t, 429)
}

func TestMetricsCountBothSidesAndNameNoPath(t *testing.T) {
	g := startGateway(t)
	g.call("DELETE /private", nil).want(t, 200)
	var metrics string
	eventually(t, "both sides are counted", func() bool {
		metrics = g.call("GET /metrics", nil).want(t, 200).body
		return strings.Contains(metrics, `http_server_request_duration_seconds_count{http_request_method="DELETE"`) &&
			strings.Contains(metrics, `http_client_request_duration_seconds_count{http_request_method="DELETE"`)
	})
	if strings.Contains(metrics, "private") {
		t.Error("a label holds the path")
	}
}

func TestAccessIsLoggedUnderTheIDThatTheUpstreamGets(t *testing.T) {
	g := startGateway(t, "-upstream", serve(t, func(w http.ResponseWriter, r *http.Request) {
		w.WriteHeader(201)
		_, _ = io.WriteString(w, r.Header.Get("X-Request-Id"))
	}))
	id := g.call("POST /notes?token=secret", nil).want(t, 201).body
	eventually(t, "the request is logged", func() bool { return strings.Contains(g.log(), "/notes") })
	type entry struct {
		Method, Path string
		Status       int
		ID           string `json:"request_id"`
	}
	var got entry
	lines := strings.Split(strings.TrimSpace(g.log()), "\n")
	if err := json.Unmarshal([]byte(lines[len(lines)-1]), &got); err != nil || id == "" || strings.Contains(g.log(), "secret") {
		t.Fatalf("error %v, id %q, log:\n%s", err, id, g.log())
	}
	if diff := cmp.Diff(entry{"POST", "/notes", 201, id}, got); diff != "" {
		t.Error(diff)
	}
}

func TestSIGTERMFailsReadinessAndFinishesRequests(t *testing.T) {
	g := startGateway(t, "-drain", "2s")
	g.call("GET /healthz", nil).want(t, 200)
	events := g.open(t, "/events")
	body, sender := io.Pipe()
	defer func() { _ = sender.Close() }()
	uploaded := make(chan answer, 1)
	go func() { uploaded <- g.call("PUT /checksum", body) }()
	must(io.WriteString(sender, "before"))

	g.terminate(t)
	eventually(t, "/healthz is 503", func() bool { return g.call("GET /healthz", nil).status == 503 })
	g.call("GET /", nil).want(t, 200)
	if _, err := io.ReadAll(events); err != nil {
		t.Errorf("the event stream did not end cleanly: %v", err)
	}
	must(io.WriteString(sender, " and after"))
	_ = sender.Close()
	if got, want := (<-uploaded).want(t, 200).body, must(summarize(strings.NewReader("before and after")))+"\n"; got != want {
		t.Errorf("the upload: got %q, want %q", got, want)
	}
	if err := g.Wait(); err != nil {
		t.Errorf("the gateway exited with %v:\n%s", err, g.log())
	}
}
