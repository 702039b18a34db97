package livery_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/livery/livery/livery"
)

// There are more names than a mask has bits or the cache has places, and some differ
// only in their length or in one byte.
func TestEveryHeaderNameIsToldFromEveryOther(t *testing.T) {
	var names []string
	for length := 1; length <= 70; length++ {
		names = append(names, strings.Repeat("0", length))
		for i := range min(length, 20) {
			names = append(names, strings.Repeat("0", i)+"1"+strings.Repeat("0", length-i-1))
		}
	}
	req, resp := get("/"), livery.Empty(200)
	for _, name := range names {
		req = req.WithHeader(name, name).WithParam(name, "param")
		resp = resp.WithDefaultHeaders(must(livery.NewHeaderSet(http.Header{name: {name}})))
	}
	for _, name := range names {
		if got := fmt.Sprint(req.Header(name), req.HeaderValues(name), resp.Header(name)); got != name+"["+name+"]"+name {
			t.Fatalf("header %s reads as %s", name, got)
		}
	}
}

func TestAHeaderWithoutANameReadsLikeAnyOther(t *testing.T) {
	resp := livery.FromHTTPResponse(&http.Response{StatusCode: 200, Header: http.Header{"": {"1"}}})
	equal(t, "first, and all", []any{resp.Header(""), resp.HeaderValues("")}, []any{"1", []string{"1"}})
}

func TestAddingAHeaderLeavesASliceOfOuterMiddlewareAlone(t *testing.T) {
	shared := append(make([]string, 0, 4), "outer=1")
	var sent []http.Header
	for _, cookie := range []string{"user=a", "user=b"} {
		w := httptest.NewRecorder()
		w.Header()["Set-Cookie"] = shared
		answer(livery.Empty(200).AddHeader("Set-Cookie", cookie)).ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/", nil))
		sent = append(sent, w.Header())
	}
	equal(t, "headers", sent, []http.Header{{"Set-Cookie": {"outer=1", "user=a"}}, {"Set-Cookie": {"outer=1", "user=b"}}})
}

func TestToHTTPLeavesHostAndLengthToTheirFields(t *testing.T) {
	req := get("https://a.example/").WithBody("text/x", []byte("abc")).WithHeader("host", "b.example").WithHeader("content-length", "9")
	out := must(req.ToHTTP())
	equal(t, "request", []any{out.URL.Host, out.Host, out.ContentLength, out.Header},
		[]any{"a.example", "b.example", int64(3), http.Header{"Content-Type": {"text/x"}}})
}
