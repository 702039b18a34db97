package livery_test

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strconv"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"github.com/livery/livery/livery"
)

// A model is what a value should read as, kept in plain copies.
type model struct {
	Header     http.Header
	Line, Body string
	Key        found[string]
}

var (
	modelKey   = livery.NewKey[string]("model")
	modelNames = []string{"a", "A", "x-b", "X-B", "C"}
)

// headed is what Request and Response have in common.
type headed[V any] interface {
	Header(string) string
	HeaderValues(string) []string
	Headers() http.Header
	WithHeader(string, string) V
	AddHeader(string, string) V
	WithoutHeader(string) V
	WithBody(string, []byte) V
	Bytes() ([]byte, error)
}

// A subject is the rest: a part of the first line, and keys.
type subject[V headed[V]] struct {
	roots    func() []V
	line     func(V) string
	withLine func(V, string) V
	key      func(V) (string, bool)
	withKey  func(V, string) V
	dropKey  func(V) V
}

type edit struct {
	Parent, Op int
	Name       string
}

type version[V any] struct {
	value V
	want  model
}

func (s subject[V]) read(v V) model {
	return model{v.Headers(), s.line(v), string(must(v.Bytes())), lookup(s.key(v))}
}

func (s subject[V]) apply(from version[V], e edit, text string) version[V] {
	v, want := from.value, from.want
	want.Header = want.Header.Clone()
	switch e.Op {
	case 0:
		v = v.WithHeader(e.Name, text)
		want.Header.Set(e.Name, text)
	case 1, 2:
		v = v.AddHeader(e.Name, text)
		want.Header.Add(e.Name, text)
	case 3:
		v = v.WithoutHeader(e.Name)
		want.Header.Del(e.Name)
	case 4:
		v, want.Line = s.withLine(v, text), text
	case 5:
		v, want.Key = s.withKey(v, text), found[string]{text, true}
	case 6:
		v, want.Key = s.dropKey(v), found[string]{}
	case 7:
		v, want.Body = v.WithBody("text/x", []byte(text)), text
		want.Header.Set("Content-Type", "text/x")
	}
	return version[V]{v, want}
}

func (s subject[V]) check(v version[V]) error {
	for _, name := range modelNames {
		values := v.value.HeaderValues(name)
		if v.value.Header(name) != v.want.Header.Get(name) || !cmp.Equal(values, v.want.Header.Values(name), cmpopts.EquateEmpty()) {
			return fmt.Errorf("header %s is %q of %q, want %q", name, v.value.Header(name), values, v.want.Header.Values(name))
		}
		clear(values) // which must not show in any later read
	}
	got := s.read(v.value)
	if diff := cmp.Diff(v.want, got, cmpopts.EquateEmpty()); diff != "" {
		return fmt.Errorf("(-want +got):\n%s", diff)
	}
	for _, values := range got.Header {
		clear(values)
	}
	clear(must(v.value.Bytes()))
	return nil
}

// run has some goroutines extend one shared, growing tree of values, and then
// checks every value that was ever made.
func (s subject[V]) run(t *rapid.T) {
	scripts := rapid.SliceOfN(rapid.SliceOfN(rapid.Custom(func(t *rapid.T) edit {
		return edit{rapid.IntRange(0, 6).Draw(t, "back"), rapid.IntRange(0, 7).Draw(t, "op"), rapid.SampledFrom(modelNames).Draw(t, "name")}
	}), 5, 30), 1, 6).Draw(t, "scripts")

	var mu sync.Mutex
	var all []version[V]
	for _, root := range s.roots() {
		all = append(all, version[V]{root, s.read(root)})
	}
	var wg sync.WaitGroup
	for g, script := range scripts {
		wg.Go(func() {
			for i, e := range script {
				mu.Lock()
				from := all[max(0, len(all)-1-e.Parent)]
				mu.Unlock()
				made := s.apply(from, e, strconv.Itoa(200+g*30+i))
				mu.Lock()
				all = append(all, made)
				mu.Unlock()
			}
		})
	}
	wg.Wait()
	for _, v := range all {
		if err := s.check(v); err != nil {
			t.Fatal(err)
		}
	}
}

func TestWithNeverDisturbsAnotherRequest(t *testing.T) {
	rapid.Check(t, subject[livery.Request]{
		roots: func() []livery.Request {
			r := httptest.NewRequest(http.MethodGet, "/", nil)
			r.Header = http.Header{"A": append(make([]string, 0, 8), "1", "2")}
			return []livery.Request{get("/"), livery.FromHTTPRequest(r)}
		},
		line: livery.Request.Method, withLine: livery.Request.WithMethod,
		key: modelKey.Get, withKey: modelKey.Set, dropKey: modelKey.Delete,
	}.run)
}

func TestWithNeverDisturbsAnotherResponse(t *testing.T) {
	rapid.Check(t, subject[livery.Response]{
		roots: func() []livery.Response {
			received := &http.Response{StatusCode: 200, Header: http.Header{"a": append(make([]string, 0, 8), "1", "2")}}
			return []livery.Response{livery.Text(200, "shared"), livery.Empty(404), livery.FromHTTPResponse(received)}
		},
		line: func(r livery.Response) string { return strconv.Itoa(r.Status()) },
		withLine: func(r livery.Response, status string) livery.Response {
			return r.WithStatus(must(strconv.Atoi(status)))
		},
		key: modelKey.From, withKey: modelKey.Attach, dropKey: modelKey.Detach,
	}.run)
}

func TestAccessorsHandOutCopies(t *testing.T) {
	given := []byte("body")
	req := get("https://h.example/p?q=1").WithBody("text/plain", given).WithRoute("/:id", livery.Param{Name: "id", Value: "7"}).
		WithTLS(&tls.ConnectionState{ServerName: "h.example", PeerCertificates: []*x509.Certificate{{}}})
	clear(given)
	req.URL().Path = "/other"
	must(req.ParseQuery()).Set("q", "2")
	req.Params()[0].Value = "8"
	req.TLS().ServerName = "other"
	req.TLS().PeerCertificates[0] = nil

	equal(t, "parts", []string{string(must(req.Bytes())), req.Path(), req.Query("q"), req.Param("id"), req.TLS().ServerName},
		[]string{"body", "/p", "1", "7", "h.example"})
	if req.TLS().PeerCertificates[0] == nil {
		t.Error("the certificate list is shared")
	}
}

func TestSendingSharesNothingWithTheWriter(t *testing.T) {
	h := answer(livery.Text(200, "ok").AddHeader("A", "1").WithHeader("B", "2"))
	for range 2 {
		w := httptest.NewRecorder()
		h.ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/", nil))
		w.Header().Add("A", "more")
		equal(t, "header", w.Header(), http.Header{"Content-Type": {"text/plain; charset=utf-8"}, "A": {"1", "more"}, "B": {"2"}})
		for _, values := range w.Header() {
			clear(values)
		}
	}
}

func TestRequestsOutliveTheirExchange(t *testing.T) {
	kept := make(chan livery.Request, 20)
	s := serve(t, http1, livery.Handler(func(req livery.Request) livery.Response {
		kept <- req
		return livery.Empty(204)
	}))
	for i := range cap(kept) {
		s.get(t, fmt.Sprintf("/%d?n=%d", i, i), "N", strconv.Itoa(i))
	}
	for i := range cap(kept) {
		req, n := <-kept, strconv.Itoa(i)
		equal(t, "kept request", []string{req.Path(), req.Query("n"), req.Header("n")}, []string{"/" + n, n, n})
	}
}
