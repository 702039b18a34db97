package layers_test

import (
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
	"github.com/livery/livery/router"
)

var built = time.Date(2020, 1, 2, 0, 0, 0, 0, time.UTC)

func site(modified time.Time) fstest.MapFS {
	fsys := fstest.MapFS{}
	for name, text := range map[string]string{
		"index.html": "home", "docs/index.html": "docs", "docs/a b.txt": "a b", "bare/x.txt": "x", "50%.txt": "half", "private/k.txt": "secret",
		".env": "secret", ".git/config": "secret", "docs/.hidden": "secret", ".well-known/security.txt": "contact", ".well-known/.hidden": "secret",
		"large.txt": strings.Repeat("0123456789", 1024), "small.txt": strings.Repeat("x", 100),
		"app.css": "plain", "app.css.gz": "zipped", "app.css.br": "brotli",
	} {
		fsys[name] = &fstest.MapFile{Data: []byte(text), ModTime: modified}
	}
	return fsys
}

func ExampleStatic() {
	files := fstest.MapFS{"index.html": {Data: []byte("<h1>Hello</h1>")}}
	service := routed(router.Mount("/site", layers.Static(files)))
	fmt.Println(liverytest.Get(service, "/site/").Body)
	// Output: <h1>Hello</h1>
}

func ExampleStaticLayer() {
	service := livery.Stack{layers.StaticLayer(fstest.MapFS{"robots.txt": {Data: []byte("a file")}})}.Then(ok)
	fmt.Println(liverytest.Get(service, "/robots.txt").Body, liverytest.Get(service, "/api").Body)
	// Output: a file ok
}

// outcomes compares the body of a 200, or else the status and any Location.
func outcomes(t *testing.T, h livery.Handler, want map[string]string) {
	t.Helper()
	for line, want := range want {
		reply := liverytest.Do(h, ask(line))
		if reply.Status != 200 {
			reply.Body = strings.TrimSuffix(summary(reply, "Location"), " | ")
		}
		equal(t, line, reply.Body, want)
	}
}

func TestStaticServesOnlyWhatItShould(t *testing.T) {
	outcomes(t, layers.Static(site(built)), map[string]string{
		"GET /": "home", "GET /docs/": "docs", "GET /docs?a=1": "301 | ./docs/?a=1", "GET /docs/a%20b.txt": "a b", "GET /50%25.txt": "half",
		"GET /.well-known/security.txt": "contact", "HEAD /": "", "POST /50%25.txt": "405", "OPTIONS /": "204", "POST /missing": "404",
		"GET /bare/": "404", "GET /bare": "404", "GET /missing": "404", "GET /small.txt/": "404", "GET /small.txt/x": "404", "GET /50%2525.txt": "404",
		"GET /.env": "404", "GET /%2eenv": "404", "GET /.git/config": "404", "GET /docs/.hidden": "404", "GET /.well-known/.hidden": "404",
		"GET /docs/../.env": "404", "GET /docs/../small.txt": "404", "GET /./": "404", "GET //": "404", "GET //private/k.txt": "404",
		"GET /private%2Fk.txt": "404", "GET /private%5Ck.txt": "404", "GET /small.txt%00": "404",
	})
	outcomes(t, layers.StaticWith(layers.StaticConfig{FS: site(built), DotFiles: true, Index: "-", NoPrecompressed: true}),
		map[string]string{"GET /.env": "secret", "GET /": "404", "GET /docs/../.env": "404"})
	refuses(t, map[string]func(){
		"Static: FS":       func() { layers.Static(nil) },
		"Static: Index":    func() { layers.StaticWith(layers.StaticConfig{FS: site(built), Index: "a/b"}) },
		"Static: Fallback": func() { layers.StaticWith(layers.StaticConfig{FS: site(built), Fallback: "../x"}) },
	})
}

func TestStaticIsNoWayPastAGuard(t *testing.T) {
	files := layers.Static(site(built))
	outcomes(t, routed(router.Mount("/", files), router.Get("/private/*rest", files, layers.RequireIdentity())), map[string]string{
		"GET /50%25.txt": "half", "GET /private/k.txt": "401", "GET /%70rivate/k.txt": "401", "GET /private%2Fk.txt": "404", "GET //private/k.txt": "404",
	})
}

func TestSymbolicLinksStayWithinTheRoot(t *testing.T) {
	dir := t.TempDir()
	must(0, os.CopyFS(dir, fstest.MapFS{"secret": {Data: []byte("secret")}, "root/v2/a.txt": {Data: []byte("inside")}}))
	for name, target := range map[string]string{
		"current": "v2", "v2/sibling": "../v2/a.txt", "up": "../secret", "parent": "..", "absolute": filepath.Join(dir, "secret"),
		"loop": "loop", "v2/top": "..", "sneaky": "v2/top/../secret", "v2/a.txt.gz": "../../secret",
	} {
		must(0, os.Symlink(target, filepath.Join(dir, "root", name)))
	}
	root := must(os.OpenRoot(filepath.Join(dir, "root")))
	defer func() { _ = root.Close() }()
	for _, fsys := range []fs.FS{os.DirFS(filepath.Join(dir, "root")), must(fs.Sub(os.DirFS(dir), "root")), root.FS()} {
		h := livery.Stack{layers.SetRequestHeaders(http.Header{"Accept-Encoding": {"gzip"}})}.Then(layers.Static(fsys))
		outcomes(t, h, map[string]string{
			"GET /current/a.txt": "inside", "GET /current/sibling": "inside", "GET /up": "404", "GET /parent/secret": "404",
			"GET /absolute": "404", "GET /loop": "404", "GET /sneaky": "404", "GET /" + strings.Repeat("x", 300): "404",
		})
	}
}

func TestValidatorsAndPrecompressedSiblings(t *testing.T) {
	for _, modified := range []time.Time{built, {}} {
		h, tags := layers.Static(site(modified)), map[string]bool{}
		for accept, want := range map[string]string{"": "plain ", "gzip": "zipped gzip", "gzip, br, zstd": "brotli br"} {
			req := accepting(accept).WithPath("/app.css")
			reply := liverytest.Do(h, req)
			equal(t, accept, reply.Body+" "+reply.Header.Get("Content-Encoding"), want)
			equal(t, "head", summary(reply, "Content-Type", "Vary"), "200 | text/css; charset=utf-8 | Accept-Encoding")
			equal(t, "replay", summary(liverytest.Do(h, req.WithHeader("If-None-Match", reply.Header.Get("ETag"))), "Vary", "Content-Encoding"), "304 | Accept-Encoding | ")
			tags[reply.Header.Get("ETag")] = true
		}
		equal(t, "distinct tags", len(tags), 3)
		equal(t, "a range is of the file itself", liverytest.Do(h, accepting("gzip", "Range", "bytes=0-2").WithPath("/app.css")).Body, "pla")
	}
	edited := site(built)
	edited["app.css"].ModTime = built.Add(time.Hour)
	equal(t, "a stale sibling", liverytest.Do(layers.Static(edited), accepting("gzip").WithPath("/app.css")).Body, "plain")
}

func TestStaticUnderCompressAndALongMaxAge(t *testing.T) {
	h := livery.Stack{layers.Compress(), layers.CacheControl(layers.CacheControlConfig{MaxAge: time.Hour})}.Then(layers.Static(site(built)))
	head := func(path string, header ...string) (liverytest.Reply, string) {
		reply := liverytest.Do(h, accepting("gzip", header...).WithPath(path))
		return reply, summary(reply, "Content-Encoding", "Content-Range", "Accept-Ranges", "Cache-Control")
	}
	whole, got := head("/large.txt")
	equal(t, "whole", []any{got, len(decoded(whole))}, []any{"200 | gzip |  |  | max-age=3600", 10240})
	part, got := head("/large.txt", "Range", "bytes=0-1999")
	equal(t, "a range", []any{got, part.Body}, []any{"206 |  | bytes 0-1999/10240 | bytes | max-age=3600", strings.Repeat("0123456789", 200)})
	_, got = head("/small.txt", "Range", "bytes=999-")
	equal(t, "a range past the end", got, "416 |  | bytes */100 |  | private, no-cache")
	_, got = head("/missing")
	equal(t, "a missing file", got, "404 |  |  |  | private, no-cache")
	_, got = head("/")
	equal(t, "an index", got, "200 |  |  | bytes | no-cache")
}

func TestSinglePageFallback(t *testing.T) {
	config := layers.StaticConfig{FS: site(built), Fallback: "index.html"}
	asLayer := livery.Stack{layers.StaticLayerWith(config)}.Then(routed(router.Get("/api", ok), router.Post("/small.txt", ok)))
	for _, h := range []livery.Handler{layers.StaticWith(config), asLayer} {
		outcomes(t, h, map[string]string{"GET /users/7": "home", "GET /missing.js": "404", "GET /.git/config": "404", "POST /users/7": "404", "GET /app.css": "plain"})
		equal(t, "a page with a dot", summary(liverytest.Do(h, ask("GET /users/a.b", "Accept", "text/html")), "Cache-Control", "Vary"), "200 | no-cache | Accept")
		equal(t, "an API call", liverytest.Do(h, ask("GET /users/7", "Accept", "application/json")).Status, 404)
	}
	outcomes(t, asLayer, map[string]string{"GET /api": "ok", "POST /small.txt": "ok"})

	config.Fallback = "typo.html"
	if reply := liverytest.Get(layers.StaticWith(config), "/x"); reply.Status != 500 || !strings.Contains(fmt.Sprint(reply.Err), "typo.html") {
		t.Errorf("a missing fallback gave %+v", reply)
	}
}
