package layers_test

import (
	"fmt"
	"testing"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func ExampleAllowHosts() {
	service := livery.Stack{layers.AllowHosts("example.com", "*.example.com")}.Then(ok)
	fmt.Println(liverytest.Get(service, "http://api.example.com/").Status, liverytest.Get(service, "http://notexample.com/").Status)
	// Output: 200 421
}

func TestAllowHosts(t *testing.T) {
	layer := layers.AllowHosts("A.example", "*.b.example", "c.example:8080", "d.example:80", "[::1]", "192.0.2.1")
	for want, hosts := range map[int][]string{
		200: {"a.example", "A.EXAMPLE.:99", "x.y.b.example", "c.example:8080", "d.example", "[0::1]:80", "192.0.2.1:1"},
		421: {
			"xa.example", "x.a.example", "b.example", "xb.example", ".b.example", "c.example", "a.example.evil.example", "a.example:x",
			"evil.example/.b.example", "evil.example@a.example", "a.example:80@evil.example", "[::2]", "[::1", "::1",
		},
	} {
		for _, host := range hosts {
			equal(t, host, through(layer, ok, get("/").WithHost(host)).Status, want)
		}
	}
	refuses(t, map[string]func(){
		"AllowHosts: hosts: give":   func() { layers.AllowHosts() },
		`AllowHosts: hosts: "https`: func() { layers.AllowHosts("https://a.example") },
		`AllowHosts: hosts: "*a`:    func() { layers.AllowHosts("*a.example") },
	})
}
