package main

var rows = []row{
	{"service/time", "Service stack, against the fastest of Gin, Echo and chi",
		of(nanoseconds, "service/Livery"), least(nanoseconds, "service", "Gin", "Echo", "chi"), atMost(0.85)},
	{"service/allocs", "Service stack, against the thriftiest of them",
		of(allocations, "service/Livery"), least(allocations, "service", "Gin", "Echo", "chi"), below},
	versus("service", "Service stack", nanoseconds, "floor", atMost(1.1)),
	versus("service", "Service stack", nanoseconds, "Gin", noTarget),
	versus("service", "Service stack", nanoseconds, "Echo", noTarget),
	versus("service", "Service stack", nanoseconds, "chi", noTarget),
	versus("service", "Service stack; Fiber runs on fasthttp's types", nanoseconds, "Fiber", noTarget),
	versus("timeout", "Service stack with a real timeout", nanoseconds, "Gin", atMost(0.40)),

	{"layer/time", "What each of 10 pass-through layers adds", perLayer(nanoseconds, 10, "Livery"), perLayer(nanoseconds, 10, "Gin"), atMost(1)},
	{"layer/allocs", "What each of 10 pass-through layers adds", perLayer(allocations, 10, "Livery"), perLayer(allocations, 10, "Gin"), allocsAtMost(0)},
	versus("layers10", "A route with a param in those layers", nanoseconds, "Gin", noTarget),
	versus("layers10", "A route with a param in those layers", nanoseconds, "Echo", noTarget),
	versus("layers10", "A route with a param in those layers", nanoseconds, "chi", noTarget),

	versus("param", "A route with a param", nanoseconds, "Gin", atMost(1.5)),
	versus("param", "A route with a param", nanoseconds, "Echo", noTarget),
	versus("param", "A route with a param", nanoseconds, "chi", noTarget),
	{"param/allocs", "A route with a param", of(allocations, "param/Livery"), of(allocations, "param/Gin"), allocsAtMost(2)},
	versus("static", "A static route", nanoseconds, "Gin", noTarget),
	{"static/allocs", "A static route", of(allocations, "static/Livery"), of(allocations, "static/Gin"), allocsAtMost(1)},

	{"scale/routes", "2,000 routes, against 200", of(nanoseconds, "routes2000/Livery"), of(nanoseconds, "routes200/Livery"), atMost(1.3)},
	{"scale/layer-time", "Each of 100 layers, against each of 10", perLayer(nanoseconds, 100, "Livery"), perLayer(nanoseconds, 10, "Livery"), atMost(1.5)},
	{"scale/layer-allocs", "Each of 100 layers, against each of 10", perLayer(allocations, 100, "Livery"), perLayer(allocations, 10, "Livery"), atMost(1)},

	versus("ratelimit", "Rate limiter: two goroutines, 250 clients", nanoseconds, "Echo", below),
	versus("ratelimit", "Rate limiter: two goroutines, 250 clients", nanoseconds, "chi", below),
	versus("gzip", "64 KiB of JSON gzipped", nanoseconds, "Echo", below),
	versus("gzip", "64 KiB of JSON gzipped", nanoseconds, "chi", below),
}

// versus is the usual row: Livery against one peer at one workload.
func versus(workload, work string, u unit, peer string, t target) row {
	name := workload + "/" + peer
	return row{name, work, of(u, workload+"/Livery"), of(u, name), t}
}
