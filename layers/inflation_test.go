package layers_test

import (
	"compress/gzip"
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/explain"
	"github.com/livery/livery/livery/liverytest"
	"github.com/livery/livery/router"
)

// Each stack gets a small body that inflates past every limit. Check must report the
// very stacks in which someone then reads all of it.
func TestCheckReportsTheStacksThatInflateWithoutBound(t *testing.T) {
	const inflated, limit = livery.DefaultBodyLimit + 1<<20, 64 << 10
	body := encoded("gzip", strings.Repeat("a", inflated))
	var read atomic.Int64
	drain := func(r io.Reader) {
		n, _ := io.Copy(io.Discard, r)
		read.Add(n)
	}
	as := func(role string, layer livery.Layer) livery.Layer {
		return livery.Described(layer, livery.Description{Name: "gunzip", Roles: []string{role}})
	}
	lazy := as(explain.RoleInflatesLazily, livery.Before(func(req livery.Request) livery.Request {
		if req.Header("Content-Encoding") == "" {
			return req
		}
		return req.WithBodyReader("", -1, must(gzip.NewReader(req.Body()))).WithoutHeader("Content-Encoding")
	}))
	middleware := as(explain.RoleInflatesLazily, livery.FromMiddleware(func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			r.Body = must(gzip.NewReader(r.Body))
			next.ServeHTTP(w, r)
		})
	}))
	eager := as(explain.RoleInflatesItself, livery.Before(func(req livery.Request) livery.Request {
		if req.Header("Content-Encoding") == "" {
			return req
		}
		drain(must(gzip.NewReader(req.Body())))
		return req.WithBody("", nil)
	}))
	httpLimit := livery.FromMiddleware(func(next http.Handler) http.Handler { return http.MaxBytesHandler(next, limit) })
	bodyLimit, decompress := layers.BodyLimit(limit), layers.Decompress()
	never := func(livery.Request) bool { return false }

	for name, c := range map[string]struct {
		stack     livery.Stack
		unbounded bool
	}{
		"Decompress alone":              {livery.Stack{decompress}, false},
		"BodyLimit, Decompress":         {livery.Stack{bodyLimit, decompress}, false},
		"BodyLimit, a roomy Decompress": {livery.Stack{bodyLimit, layers.DecompressWith(layers.DecompressConfig{MaxBytes: 1 << 40})}, false},
		"net/http's limit, Decompress":  {livery.Stack{httpLimit, decompress}, false},
		"BodyLimit, lazy":               {livery.Stack{bodyLimit, lazy}, false},
		"lazy, BodyLimit":               {livery.Stack{lazy, bodyLimit}, false},
		"BodyLimit, middleware":         {livery.Stack{bodyLimit, middleware}, false},
		"Decompress, lazy":              {livery.Stack{decompress, lazy}, false},
		"BodyLimit, Decompress, eager":  {livery.Stack{bodyLimit, decompress, eager}, false},
		"lazy alone":                    {livery.Stack{lazy}, true},
		"net/http's limit, middleware":  {livery.Stack{httpLimit, middleware}, true},
		"BodyLimit under a When, lazy":  {livery.Stack{livery.When(never, bodyLimit), lazy}, true},
		"BodyLimit, eager":              {livery.Stack{bodyLimit, eager}, true},
		"BodyLimit, eager, Decompress":  {livery.Stack{bodyLimit, eager, decompress}, true},
	} {
		t.Run(name, func(t *testing.T) {
			routes := must(router.New(router.Any("/*path", func(req livery.Request) livery.Response {
				drain(req.Body())
				return ok(req)
			})))
			read.Store(0)
			liverytest.Do(c.stack.Then(routes.Handler()), upload("gzip", body))
			equal(t, "all was read", read.Load() == inflated, c.unbounded)
			equal(t, "some was read", read.Load() > 0, true)
			err := routes.Check(c.stack)
			equal(t, "reported", err != nil && strings.Contains(err.Error(), "nothing bounds the inflated"), c.unbounded)
		})
	}
}
