package livery_test

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"net/url"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func TestRequestFromASocket(t *testing.T) {
	bothProtocols(t, func(t *testing.T, start protocol) {
		kept := make(chan livery.Request, 1)
		s := serve(t, start, livery.Handler(func(req livery.Request) livery.Response {
			kept <- req
			return livery.Empty(204)
		}))
		resp := s.get(t, "/a%2Fb/c%20d?x=1&x=2&y=a+b", "x-many", "1", "X-MANY", "2", "Referer", "https://r.example/",
			"Cookie", "a=1; broken\x22; b=2", "X-Forwarded-For", "192.0.2.9")
		req, base := <-kept, must(url.Parse(s.URL))

		equal(t, "URL", req.URL().String(), s.URL+"/a%2Fb/c%20d?x=1&x=2&y=a+b")
		equal(t, "parts",
			[]string{req.Method(), req.Scheme(), req.Host(), req.Hostname(), req.Path(), req.EscapedPath(), req.RawQuery(), req.Proto(), req.Referrer()},
			[]string{"GET", base.Scheme, base.Host, "127.0.0.1", "/a/b/c d", "/a%2Fb/c%20d", "x=1&x=2&y=a+b", resp.Proto, "https://r.example/"})
		equal(t, "port", req.Port(), int(netip.MustParseAddrPort(base.Host).Port()))
		equal(t, "query", must(req.ParseQuery()), url.Values{"x": {"1", "2"}, "y": {"a b"}})
		equal(t, "header", req.HeaderValues("X-mAnY"), []string{"1", "2"})
		equal(t, "cookie", lookup(req.Cookie("b")), found[string]{"2", true})
		equal(t, "missing cookie", lookup(req.Cookie("c")), found[string]{})
		equal(t, "cookies", len(req.Cookies()), 2)
		equal(t, "client", req.ClientIP().String(), "127.0.0.1")
		equal(t, "has TLS", req.TLS() != nil, base.Scheme == "https")
		equal(t, "has a peer port", req.Peer().Port() != 0, true)
		equal(t, "no body", req.ContentLength() == 0 && req.Replayable(), true)
	})
}

func TestSchemeInTheRequestLineIsNotBelieved(t *testing.T) {
	s := serve(t, http1, livery.Handler(func(req livery.Request) livery.Response { return livery.Text(200, req.URL().String()) }))
	equal(t, "URL", s.dial(t, "GET https://h.example/x HTTP/1.1\r\nHost: h.example\r\n\r\n").next(t).text(t), "http://h.example/x")
}

func TestWithFormsOfTheURL(t *testing.T) {
	req := get("http://h.example:8080/a?x=1&y=%7E&x=2")
	for want, got := range map[string]livery.Request{
		"https://h.example:8080/a?x=1&y=%7E&x=2":      req.WithScheme("HTTPS"),
		"http://h.example/a?x=1&y=%7E&x=2":            req.WithPort(80),
		"http://[::1]:81/a?x=1&y=%7E&x=2":             req.WithHost("[::1]").WithPort(81),
		"http://[::1]/a?x=1&y=%7E&x=2":                req.WithHost("[::1]:81").WithPort(80),
		"http://h.example:8080/b%20%3F?x=1&y=%7E&x=2": req.WithPath("/b ?"),
		"http://h.example:8080/%C3%A9%2F":             req.WithEscapedPath("/é%2F").WithRawQuery(""),
		"http://h.example:8080/a?y=%7E&x=a%26b":       req.WithQuery("x", "a&b"),
		"http://h.example:8080/a?y=%7E":               req.WithQuery("x"),
		"http://h.example:8080//b?q=a%20b":            req.WithURL("//b?q=a b#fragment"),
		"https://other.example/":                      req.WithURL("https://other.example"),
	} {
		equal(t, "URL", got.URL().String(), want)
	}
	for host, port := range map[string]int{"h": 443, "h:": 443, "h:1": 1, "h:99999": 0, "[::1]": 443} {
		equal(t, "port of "+host, req.WithScheme("https").WithHost(host).Port(), port)
	}
}

func TestPeerAndClientAddresses(t *testing.T) {
	req := get("/").WithPeer(netip.MustParseAddrPort("[::ffff:192.0.2.1]:9"))
	forwarded := req.WithClientIP(netip.MustParseAddr("198.51.100.7"))
	equal(t, "addresses", []string{req.ClientIP().String(), forwarded.ClientIP().String(), forwarded.Peer().String()},
		[]string{"192.0.2.1", "198.51.100.7", "192.0.2.1:9"})
	for remote, want := range map[string]string{"192.0.2.5": "192.0.2.5", "@": "invalid IP", "": "invalid IP"} {
		r := httptest.NewRequest(http.MethodGet, "/", nil)
		r.RemoteAddr = remote
		equal(t, "client of "+remote, livery.FromHTTPRequest(r).ClientIP().String(), want)
	}
}

func TestQueryAgreesWithNetURL(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		raw := rapid.StringMatching(`(a|b|%61|=|&|;|\+|%|%2B){0,12}`).Draw(t, "query")
		want, wantErr := url.ParseQuery(raw)
		req := get("/").WithRawQuery(raw)
		for _, name := range []string{"a", "b", "ab", " ", ""} {
			if got := req.QueryValues(name); req.Query(name) != want.Get(name) || strings.Join(got, "|") != strings.Join(want[name], "|") || len(got) != len(want[name]) {
				t.Fatalf("%q is %q, want %q", name, got, want[name])
			}
		}
		if _, err := req.ParseQuery(); (err != nil) != (wantErr != nil) || err != nil && livery.Fail(err).Status() != 400 {
			t.Fatalf("error %v, want one like %v", err, wantErr)
		}
	})
}

func TestRequestCookieEdits(t *testing.T) {
	req := get("/").AddHeader("Cookie", "a=1; odd={\"k\":1}").AddHeader("Cookie", "a=2; b=3")
	equal(t, "set", req.WithCookie(&http.Cookie{Name: "a", Value: "9", Path: "/"}).Header("Cookie"), "odd={\"k\":1}; b=3; a=9")
	equal(t, "delete", req.WithoutCookie("a").WithoutCookie("odd").Header("Cookie"), "b=3")
	equal(t, "delete all", req.WithoutCookie("a").WithoutCookie("odd").WithoutCookie("b").HeaderValues("Cookie"), nil)
	for _, bad := range []*http.Cookie{nil, {Name: "a", Value: "1; admin=1"}} {
		if err := req.WithCookie(bad).Err(); !errors.Is(err, livery.ErrInvalidRequest) {
			t.Errorf("cookie %v: error %v", bad, err)
		}
	}
}

func TestRouteAndParams(t *testing.T) {
	first := get("/").WithRoute("/:a/:b", livery.Param{Name: "a", Value: "1"}, livery.Param{Name: "b", Value: "2"})
	equal(t, "overridden", first.WithParam("a", "3").Params(), []livery.Param{{Name: "b", Value: "2"}, {Name: "a", Value: "3"}})
	second := first.WithRoute("/other")
	equal(t, "rerouted", []string{second.Route(), second.Param("a"), first.Param("a")}, []string{"/other", "", "1"})
}

func TestBadTargetIsReportedOnSendingWithoutSecrets(t *testing.T) {
	for _, req := range []livery.Request{
		get("http://h.example/%zz?key=hunter2"), get("http://u:hunter2/x@h.example"), get("http://u:hunter2#x@h.example"), get("localhost:8080/x"), get("http:///x"),
		get("/a\r\nb"), get("/").WithEscapedPath("/%"), get("/").WithMethod("GE T"), {}, livery.Request{}.WithPath("/"),
	} {
		_, err := req.ToHTTP()
		if !errors.Is(err, livery.ErrInvalidRequest) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%v: error %v", req, err)
		}
		reply := liverytest.Do(explode, req)
		if reply.Status != 400 || !errors.Is(reply.Err, livery.ErrInvalidRequest) {
			t.Errorf("%v: served as %d, %v", req, reply.Status, reply.Err)
		}
	}
	if _, err := get("http://h.example").WithHeader("A", "1\r\nB: 2").ToHTTP(); !errors.Is(err, livery.ErrInvalidRequest) {
		t.Errorf("a header with a line break gave %v", err)
	}
}

func TestUserInURLBecomesAuthorization(t *testing.T) {
	req := get("https://ada:p%40ss@h.example/x?key=k")
	user, password, _ := must(req.ToHTTP()).BasicAuth()
	equal(t, "parts", []string{user, password, req.URL().String(), req.String()},
		[]string{"ada", "p@ss", "https://h.example/x?key=k", "GET https://h.example/x"})
}

func TestZeroRequestReadsAsEmpty(t *testing.T) {
	var req livery.Request
	req.OnDone(func(livery.Outcome) {})
	equal(t, "parts", req.Method()+req.Path()+req.Header("A")+req.Query("a")+req.Param("a")+req.ID()+string(must(req.Bytes())), "")
	if req.Context() != context.Background() {
		t.Error("no context")
	}
}

// A fragment is dropped, but sends the target through net/url.
func TestPlainTargetsReadAsNetURLReadsThem(t *testing.T) {
	targets := rapid.StringMatching(`((http|https|HTTP|ftp)://(a\.example|A-1|u@h|\[::1\]|)(:|:80|:x|:1:2|:8x0|)|)(/|/a|/%41|/\.\.|/a:b|b){0,3}(\?(a=1|&|%|/|:| |\?){0,3})?`)
	read := func(req livery.Request) []any { return []any{*req.URL(), req.Headers(), req.Err() == nil} }
	base := get("https://base.example/x%2Fy?q")
	rapid.Check(t, func(rt *rapid.T) {
		for _, target := range rapid.SliceOfN(targets, 10, 10).Draw(rt, "targets") {
			equal(t, "new "+target, read(get(target)), read(get(target+"#")))
			equal(t, "with "+target, read(base.WithURL(target)), read(base.WithURL(target+"#")))
		}
	})
}
