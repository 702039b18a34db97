package oidc_test

import (
	"context"
	"errors"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/livery/livery/layers/oidc"
	"github.com/livery/livery/livery"
)

type unplugged struct{}

func (unplugged) RoundTrip(*http.Request) (*http.Response, error) {
	return nil, errors.New("unplugged")
}

func TestBadConfigurationsNameTheField(t *testing.T) {
	for field, changes := range map[string][]func(*config){
		"Audiences": {func(c *config) { c.Audiences = nil }, func(c *config) { c.Audiences = []string{""} }},
		"Algorithms": {
			func(c *config) { c.Algorithms = []string{"none"} },
			func(c *config) { c.Algorithms = []string{"RS256", "HS256"} },
		},
		"RolesClaim":    {func(c *config) { c.RolesClaim = []string{"a", ""} }},
		"Leeway":        {func(c *config) { c.Leeway = -1 }},
		"MaxTokenBytes": {func(c *config) { c.MaxTokenBytes = -1 }},
		"KeyMaxAge":     {func(c *config) { c.KeyMaxAge = -1 }},
		"KeyGrace":      {func(c *config) { c.KeyGrace = -1 }},
		"Timeout":       {func(c *config) { c.Timeout = -1 }},
		"Realm":         {func(c *config) { c.Realm = "a\nb" }},
	} {
		for _, change := range changes {
			c := inMemory().config(config{})
			change(&c)
			_, err := oidc.BearerWith(t.Context(), c)
			mentions(t, err, "field "+field)
		}
	}
}

func TestTheIssuerIsHTTPSOrLoopback(t *testing.T) {
	for want, issuers := range map[string][]string{
		"field Issuer": {
			"", "a.invalid", "http://a.invalid", "http://localhost.invalid", "http://127.0.0.1.invalid", "ftp://localhost",
			"https://", "https://u:p@a.invalid", "https://a.invalid?", "https://a.invalid#f",
		},
		"unplugged": {"https://a.invalid/realm/", "http://localhost:1", "http://127.0.0.1:1", "http://[::1]:1"},
	} {
		for _, issuer := range issuers {
			_, err := oidc.BearerWith(t.Context(), config{Issuer: issuer, Audiences: []string{audience}, Transport: unplugged{}})
			mentions(t, err, want)
		}
	}
}

func TestABadIssuerIsAnErrorAtTheStart(t *testing.T) {
	plain, _ := onLoopback(t, httptest.NewServer)
	huge := document(object{"padding": strings.Repeat("x", 1<<20)})
	for _, c := range []struct {
		path    string
		handler http.HandlerFunc
		want    string
	}{
		{discoveryPath, broken, "500"},
		{discoveryPath, document("text"), "decode"},
		{discoveryPath, document(object{"issuer": plain.url}), "did not match"},
		{discoveryPath, huge, "over 1048576 bytes"},
		{discoveryPath, http.RedirectHandler(plain.url+discoveryPath, http.StatusFound).ServeHTTP, "not https"},
		{discoveryPath, func(w http.ResponseWriter, r *http.Request) {
			document(object{"issuer": "https://" + r.Host})(w, r)
		}, "no jwks_uri"},
		{discoveryPath, func(w http.ResponseWriter, r *http.Request) {
			document(object{"issuer": "https://" + r.Host, "jwks_uri": plain.url + keysPath})(w, r)
		}, "not https"},
		{keysPath, broken, "answered 500"},
		{keysPath, huge, "over 1048576 bytes"},
		{keysPath, document(object{}), "not a JSON Web Key Set"},
		{keysPath, document(object{"keys": []any{}}), "no public signing key"},
		{keysPath, document(object{"keys": slices.Repeat([]any{plain.key.public()}, 101)}), "over 100"},
		{keysPath, http.RedirectHandler(plain.url+keysPath, http.StatusFound).ServeHTTP, "not https"},
		{keysPath, http.RedirectHandler(keysPath, http.StatusFound).ServeHTTP, "redirects"},
	} {
		i, _ := onLoopback(t, httptest.NewTLSServer)
		i.handle(c.path, c.handler)
		_, err := oidc.BearerWith(t.Context(), i.config(config{}))
		mentions(t, err, c.want)
		equal(t, "quotes the error page", err != nil && strings.Contains(err.Error(), "error page"), false)
	}
	equal(t, "fetches over plain http", plain.fetches.Load(), 0)
}

func TestAnUntrustedCertificateIsRefused(t *testing.T) {
	i, _ := onLoopback(t, httptest.NewTLSServer)
	_, err := oidc.Bearer(t.Context(), i.url, audience)
	mentions(t, err, "certificate")
}

func TestTheStartIsBoundedInTime(t *testing.T) {
	for _, path := range []string{discoveryPath, keysPath} {
		for limit, want := range map[time.Duration]time.Duration{time.Hour: 5 * time.Second, time.Second: time.Second} {
			synctest.Test(t, func(t *testing.T) {
				i, began := inMemory(), time.Now()
				i.handle(path, hang)
				ctx, cancel := context.WithTimeout(t.Context(), limit)
				defer cancel()
				_, err := oidc.BearerWith(ctx, i.config(config{}))
				mentions(t, err, path)
				equal(t, "time", time.Since(began), want)
			})
		}
	}
}

func TestABodyThatStallsTimesOut(t *testing.T) {
	i, _ := onLoopback(t, httptest.NewServer)
	i.handle(discoveryPath, func(w http.ResponseWriter, r *http.Request) {
		_ = http.NewResponseController(w).Flush()
		hang(w, r)
	})
	_, err := oidc.BearerWith(t.Context(), i.config(config{Timeout: 100 * time.Millisecond}))
	failure, ok := errors.AsType[net.Error](err)
	equal(t, "timed out", ok && failure.Timeout(), true)
}

func TestRotationWorksAfterTheSetUpContextEnds(t *testing.T) {
	i, _ := onLoopback(t, httptest.NewServer)
	ctx, cancel := context.WithCancel(t.Context())
	service := livery.Stack{must(oidc.Bearer(ctx, i.url, audience))}.Then(showIdentity)
	cancel()
	second := newKey("second")
	i.publish(second.public())
	expect(t, service, i.tokenBy(second), "")
	expect(t, service, i.token(nil), "no key")
}
