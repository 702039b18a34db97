package main

import "strings"

var rows = []row{
	{"service/time", "Service stack, against the fastest of Gin, Echo and chi",
		of(nanoseconds, "service/Livery"), least(nanoseconds, "service", "Gin", "Echo", "chi"), atMost(0.85)},
	{"service/allocs", "Service stack, against the thriftiest of them",
		of(allocations, "service/Livery"), least(allocations, "service", "Gin", "Echo", "chi"), below},
	versus("service", "Service stack", "floor", atMost(1.1)),
	versus("service", "Service stack", "Gin", noTarget),
	versus("service", "Service stack", "Echo", noTarget),
	versus("service", "Service stack", "chi", noTarget),
	versus("service", "Service stack; Fiber runs on fasthttp's types", "Fiber", noTarget),
	versus("service", "Service stack; the peer has its own id generator", "stock-Gin", atMost(0.85)),
	versus("service", "Service stack; the peer has its own id generator", "stock-Echo", atMost(0.85)),
	withIdentity("Gin"),
	withIdentity("Echo"),
	withIdentity("stock-Gin"),
	withIdentity("stock-Echo"),
	versus("timeout", "Service stack with a real timeout", "Gin", atMost(0.40)),

	{"layer/time", "What each of 10 pass-through layers adds", perLayer(nanoseconds, 10, "Livery"), perLayer(nanoseconds, 10, "Gin"), atMost(1)},
	{"layer/allocs", "What each of 10 pass-through layers adds", perLayer(allocations, 10, "Livery"), perLayer(allocations, 10, "Gin"), allocsAtMost(0)},
	versus("layers10", "A route with a param in those layers", "Gin", noTarget),
	versus("layers10", "A route with a param in those layers", "Echo", noTarget),
	versus("layers10", "A route with a param in those layers", "chi", noTarget),

	versus("param", "A route with a param", "Gin", atMost(1.5)),
	versus("param", "A route with a param", "Echo", noTarget),
	versus("param", "A route with a param", "chi", noTarget),
	{"param/allocs", "A route with a param", of(allocations, "param/Livery"), of(allocations, "param/Gin"), allocsAtMost(2)},
	versus("static", "A static route", "Gin", noTarget),
	{"static/allocs", "A static route", of(allocations, "static/Livery"), of(allocations, "static/Gin"), allocsAtMost(1)},

	{"scale/routes", "2,000 routes, against 200", of(nanoseconds, "routes2000/Livery"), of(nanoseconds, "routes200/Livery"), atMost(1.3)},
	{"scale/layer-time", "Each of 100 layers, against each of 10", perLayer(nanoseconds, 100, "Livery"), perLayer(nanoseconds, 10, "Livery"), atMost(1.5)},
	{"scale/layer-allocs", "Each of 100 layers, against each of 10", perLayer(allocations, 100, "Livery"), perLayer(allocations, 10, "Livery"), atMost(1)},

	onWire("Livery/Gin", atLeast(1)),
	onWire("Livery/Echo", atLeast(1)),
	onWire("Livery/floor", atLeast(0.97)),
	onWire("Livery/chi", noTarget),
	onWire("Livery/Fiber", noTarget),
	onWire("fast/Fiber", atLeast(1)),
	onWire("fast/Gin", atLeast(1.5)),

	versus("client", "Client with timeout, retry and breaker", "failsafe-go", atMost(0.6)),
	versus("client", "The same; the peer has no breaker", "retryablehttp", atMost(1)),
	versus("client", "The same; the peer has no breaker", "resty", noTarget),

	versus("ratelimit", "Rate limiter: two goroutines, 250 clients", "Echo", below),
	versus("ratelimit", "Rate limiter: two goroutines, 250 clients", "chi", below),
	versus("gzip", "64 KiB of JSON gzipped", "Echo", below),
	versus("gzip", "64 KiB of JSON gzipped", "chi", below),
	// The compressors differ, so at one level their outputs do too.
	{"gzip/size", "What that leaves to send", of(bodyBytes, "gzip/Livery"), least(bodyBytes, "gzip", "Echo", "chi"), noTarget},
}

// versus is the usual row: Livery's time against one peer's at one workload.
func versus(workload, work, peer string, t target) row {
	name := workload + "/" + peer
	return row{name, work, of(nanoseconds, workload+"/Livery"), of(nanoseconds, name), t}
}

func withIdentity(peer string) row {
	return row{"identity/" + peer, "Service stack with layers.Bearer, which also sets and logs an identity",
		of(nanoseconds, "service/identity"), of(nanoseconds, "service/"+peer), noTarget}
}

// onWire sets one of wireContestants against another, given as "ours/peer".
func onWire(pair string, t target) row {
	ours, peer, _ := strings.Cut(pair, "/")
	return row{"wire/" + pair, "Service stack on the wire", of(throughput, "wire/"+ours), of(throughput, "wire/"+peer), t}
}
