package main

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"

	"go.uber.org/zap"
)

// A workload is one piece of a server's work, in process.
type workload struct {
	name string
	// requests are served in turn, over and over. Each call makes new ones.
	requests func() []*http.Request
	// goroutines share the work, and the handler.
	goroutines  int
	contestants []contestant
}

// A contestant is one framework's way to do a workload.
type contestant struct {
	name  string
	build func(*zap.Logger) http.Handler
}

// neverReached is a limit, per client and minute, that refuses nobody.
const neverReached = 10_000_000

var workloads = []workload{
	{"service", get("/users/42"), 1, []contestant{
		{"Livery", liveryService}, {"identity", liveryIdentity},
		{"Gin", ginService}, {"Echo", echoService}, {"chi", chiService}, {"floor", floorService},
		{"stock-Gin", ginStock}, {"stock-Echo", echoStock},
	}},
	{"timeout", get("/users/42"), 1, []contestant{{"Livery", liveryTimeout}, {"Gin", ginTimeout}}},
	{"static", get("/health"), 1, []contestant{{"Livery", unlogged(liveryStatic)}, {"Gin", unlogged(ginStatic)}}},
	{"param", get("/users/42"), 1, bare(0)},
	{"layers10", get("/users/42"), 1, bare(passThroughs)},
	// Gin refuses a chain of more than 62 handlers.
	{"layers100", get("/users/42"), 1, []contestant{{"Livery", sized(liveryBare, 100)}}},
	{"routes200", across(200), 1, []contestant{{"Livery", sized(liveryMany, 200)}}},
	{"routes2000", across(2000), 1, []contestant{{"Livery", sized(liveryMany, 2000)}}},
	{"ratelimit", manyClients, 2, limited(neverReached)},
	{"gzip", acceptingGzip, 1, []contestant{{"Livery", unlogged(liveryGzip)}, {"Echo", unlogged(echoGzip)}, {"chi", unlogged(chiGzip)}}},
}

// bare is one route with a parameter, which answers 204 behind n pass-through layers.
func bare(n int) []contestant {
	return []contestant{{"Livery", sized(liveryBare, n)}, {"Gin", sized(ginBare, n)}, {"Echo", sized(echoBare, n)}, {"chi", sized(chiBare, n)}}
}

// limited is that route behind a rate limit for each client address.
func limited(perMinute int) []contestant {
	return []contestant{{"Livery", sized(liveryLimited, perMinute)}, {"Echo", sized(echoLimited, perMinute)}, {"chi", sized(chiLimited, perMinute)}}
}

func unlogged(build func() http.Handler) func(*zap.Logger) http.Handler {
	return func(*zap.Logger) http.Handler { return build() }
}

func sized(build func(int) http.Handler, n int) func(*zap.Logger) http.Handler {
	return func(*zap.Logger) http.Handler { return build(n) }
}

// inProcess lists every series that needs no socket.
func inProcess() []series {
	var all []series
	for _, work := range workloads {
		for _, c := range work.contestants {
			all = append(all, series{
				name:    work.name + "/" + c.name,
				prepare: func() loop { return work.loop(c.build(newLogger(io.Discard))) },
				size:    func() int { return record(c.build(zap.NewNop()), work.requests()[0]).Body.Len() },
			})
		}
	}
	all = append(all, series{name: "service/Fiber", prepare: func() loop {
		return fiberLoop(fiberService(newLogger(io.Discard)), newRequest("/users/42"))
	}})
	for _, c := range clients {
		all = append(all, series{name: "client/" + c.name, prepare: func() loop { return clientLoop(c.build(answering(http.StatusOK))) }})
	}
	return all
}

func (w workload) loop(h http.Handler) loop {
	loops := make([]loop, w.goroutines)
	for i := range loops {
		// Each starts elsewhere, or they would ask for the same client in step.
		requests := w.requests()
		first := i * len(requests) / len(loops)
		loops[i] = serverLoop(h, append(requests[first:], requests[:first]...))
	}
	return together(loops)
}

func record(h http.Handler, r *http.Request) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	h.ServeHTTP(w, r)
	return w
}

func newRequest(path string) *http.Request {
	r := httptest.NewRequestWithContext(context.Background(), http.MethodGet, path, nil)
	r.Header.Set("Authorization", "Bearer "+token)
	r.Header.Set("Origin", origin)
	r.Header.Set("Accept", "application/json")
	r.Header.Set("User-Agent", "bench")
	return r
}

func get(path string) func() []*http.Request {
	return func() []*http.Request { return []*http.Request{newRequest(path)} }
}

// across asks for 100 of n routes, scattered over the whole table.
func across(n int) func() []*http.Request {
	return func() []*http.Request {
		requests := make([]*http.Request, 100)
		for i := range requests {
			requests[i] = newRequest(resource(i*617%n) + "42")
		}
		return requests
	}
}

func manyClients() []*http.Request {
	requests := make([]*http.Request, 250)
	for i := range requests {
		requests[i] = newRequest("/users/42")
		requests[i].RemoteAddr = fmt.Sprintf("192.0.2.%d:1234", i+1)
	}
	return requests
}

func acceptingGzip() []*http.Request {
	r := newRequest("/users")
	r.Header.Set("Accept-Encoding", "gzip")
	return []*http.Request{r}
}
