package client_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/livery/livery/client"
	"github.com/livery/livery/livery"
)

// browser returns a function that visits a URL, where it is given the cookies, and
// returns the names of those that it sent.
func browser() func(url string, set ...string) []string {
	layer := client.Cookies()
	return func(url string, set ...string) (sent []string) {
		must(layer.Call(request("GET", url), func(req livery.Request) (livery.Response, error) {
			for _, cookie := range req.Cookies() {
				sent = append(sent, cookie.Name)
			}
			return livery.FromHTTPResponse(&http.Response{StatusCode: 204, Header: http.Header{"Set-Cookie": set}}), nil
		}))
		return sent
	}
}

func TestASiteKeepsTheCookiesLastSet(t *testing.T) {
	for _, attributes := range []string{"", "; Path=/a", "; Domain=.Site.example", "; Secure; Path=x"} {
		for _, url := range []string{"https://www.site.example/a/b", "https://bücher.site.example:8443/a/b"} {
			visit := browser()
			visit("https://other.example/", "kept=1")
			for i := range 200 {
				// Neither setting one again nor deleting one takes up a place.
				visit(url, fmt.Sprintf("c%d=1%s", i, attributes), "again=1"+attributes, fmt.Sprintf("gone%d=; Max-Age=0", i))
			}
			sent := visit(url)
			equal(t, url+attributes, []any{len(sent), sent[0], sent[1]}, []any{180, "again", "c21"})
			equal(t, "another site", visit("https://other.example/"), []string{"kept"})
		}
	}
}

func TestARefusedCookieDoesNotEscapeTheLimit(t *testing.T) {
	visit := browser()
	for i := range 200 {
		visit("https://a.site.example/", fmt.Sprintf("c%d=1", i))
		visit("https://b.site.example/", fmt.Sprintf("c%d=; Max-Age=0; Domain=a.site.example", i))
	}
	equal(t, "cookies", len(visit("https://a.site.example/")), 180)
}

func TestTheJarForgetsTheStalestSiteAndHugeCookies(t *testing.T) {
	visit := browser()
	visit("http://192.0.2.1/", "stale=1")
	visit("http://[2001:db8::1]/", "used=1", "huge="+strings.Repeat("x", 8<<10))
	for i := range 300 {
		visit(fmt.Sprintf("https://site%d.example/", i), "c=1")
		equal(t, "a site in use", visit("http://[2001:db8::1]/"), []string{"used"})
	}
	equal(t, "the stalest", visit("http://192.0.2.1/"), nil)
	equal(t, "the latest", visit("https://site299.example/"), []string{"c"})
}
