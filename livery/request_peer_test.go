package livery_test

import (
	"net/http/httptest"
	"net/netip"
	"testing"

	"pgregory.net/rapid"

	"github.com/livery/livery/livery"
)

func fromPeer(peer string) livery.Request {
	r := httptest.NewRequest("GET", "/", nil)
	r.RemoteAddr = peer
	return livery.FromHTTPRequest(r)
}

func TestClientIPStringAgreesWithClientIP(t *testing.T) {
	const number = `(0|00|01|7|10|99|255|256|65535|65536|100000|x|)`
	peers := rapid.OneOf(
		rapid.StringMatching(`((0|7|255)\.){3}`+number+`:`+number),
		rapid.StringMatching(number+`\.((0|7|255)\.){2}7:80`),
		rapid.StringMatching(`(7[.:]){0,5}7?`),
		rapid.SampledFrom([]string{"", "@", "[::1]:80", "[::ffff:192.0.2.1]:80", "2001:db8::1", "192.0.2.1"}),
	)
	rapid.Check(t, func(t *rapid.T) {
		for _, peer := range rapid.SliceOfN(peers, 10, 10).Draw(t, "peers") {
			req, want := fromPeer(peer), ""
			if ip := req.ClientIP(); ip.IsValid() {
				want = ip.String()
			}
			if got := req.ClientIPString(); got != want {
				t.Fatalf("peer %q: got %q, want %q", peer, got, want)
			}
		}
	})
	req := fromPeer("192.0.2.1:1234")
	equal(t, "behind a proxy", req.WithClientIP(netip.MustParseAddr("198.51.100.7")).ClientIPString(), "198.51.100.7")
	equal(t, "allocations", testing.AllocsPerRun(10, func() { req.ClientIPString() }), 0)
}
