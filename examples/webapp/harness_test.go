package main

import (
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/goleak"
	"go.uber.org/zap"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	testToken    = "a-token-for-tests"
	listedOrigin = "https://friend.example"
)

type app struct {
	*httptest.Server
	t     *testing.T
	users accounts
}

func start(t *testing.T) *app {
	users := newAccounts()
	handler, err := newApp(zap.NewNop(), users, testToken, []string{listedOrigin})
	if err != nil {
		t.Fatal(err)
	}
	a := &app{httptest.NewServer(handler), t, users}
	t.Cleanup(a.Close)
	return a
}

// A visitor keeps cookies and follows redirects.
type visitor struct {
	*app
	client *http.Client
}

func (a *app) visitor() *visitor {
	jar, _ := cookiejar.New(nil)
	return &visitor{a, &http.Client{Transport: a.Client().Transport, Jar: jar}}
}

func (a *app) loggedIn(name string) *visitor {
	a.t.Helper()
	v := a.visitor()
	v.post("/login", "name="+name+"&password="+a.users[name].password).is(200, "You are logged in.")
	return v
}

type reply struct {
	t      *testing.T
	url    *url.URL
	status int
	header http.Header
	body   string
}

// send takes headers as "Name: value".
func (v *visitor) send(method, path, body string, headers ...string) reply {
	v.t.Helper()
	req, err := http.NewRequest(method, v.URL+path, strings.NewReader(body))
	if err != nil {
		v.t.Fatal(err)
	}
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		req.Header.Set(name, value)
	}
	resp, err := v.client.Do(req)
	if err != nil {
		v.t.Fatal(err)
	}
	defer func() { _ = resp.Body.Close() }()
	read, err := io.ReadAll(resp.Body)
	if err != nil {
		v.t.Fatal(err)
	}
	return reply{v.t, resp.Request.URL, resp.StatusCode, resp.Header, string(read)}
}

func (v *visitor) get(path string, headers ...string) reply {
	v.t.Helper()
	return v.send("GET", path, "", append([]string{"Accept: text/html"}, headers...)...)
}

func (v *visitor) post(path, form string, headers ...string) reply {
	v.t.Helper()
	return v.send("POST", path, form, append(headers, "Accept: text/html", "Content-Type: application/x-www-form-urlencoded")...)
}

func (v *visitor) postJSON(body string, headers ...string) reply {
	v.t.Helper()
	return v.send("POST", "/api/notes", body, append(headers, "Content-Type: application/json")...)
}

// is checks the status, and that the body has the texts in that order.
func (r reply) is(status int, texts ...string) reply {
	r.t.Helper()
	equal(r.t, "status of "+r.url.Path, r.status, status)
	rest := r.body
	for _, text := range texts {
		var found bool
		if _, rest, found = strings.Cut(rest, text); !found {
			r.t.Fatalf("%s lacks %q in its place:\n%s", r.url.Path, text, r.body)
		}
	}
	return r
}

func (r reply) lacks(texts ...string) {
	r.t.Helper()
	for _, text := range texts {
		if strings.Contains(r.body, text) {
			r.t.Errorf("%s has %q:\n%s", r.url.Path, text, r.body)
		}
	}
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}
