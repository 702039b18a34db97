package main

import (
	"net/netip"
	"testing"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/zap"

	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func TestToolsAreThereOnlyWithTheFlag(t *testing.T) {
	upstream := startUpstream()
	defer upstream.Close()
	for develop, tool := range map[bool]int{true: 200, false: 404} {
		handler, _, err := newService(zap.NewNop(), "site", upstream.URL, develop)
		if err != nil {
			t.Fatal(err)
		}
		want := map[string]int{
			"/": 200, "/style.css": 200, "/quotes/go": 200, "/admin/report": 401, "/broken": 500,
			"/_livery/inspector": tool, "/_livery/log": tool, "/_livery/reload/script.js": tool,
		}
		got := map[string]int{}
		for path := range want {
			req := livery.NewRequest(t.Context(), "GET", "http://localhost"+path).WithPeer(netip.MustParseAddrPort("127.0.0.1:1234"))
			got[path] = liverytest.Do(handler, req).Status
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("with -dev=%v (-want +got):\n%s", develop, diff)
		}
	}
}
