package dev_test

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"
	"testing/synctest"
	"time"

	"go.uber.org/zap"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/layers/dev"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
	"github.com/livery/livery/router"
)

const wholePage = "<!DOCTYPE html><body>Hello</body>"

var scriptTag = regexp.MustCompile(`<script src="/_livery/reload/script.js" data-version="(\d+)"( nonce="\w+")? async></script>$`)

func navigation(target string) livery.Request { return local(target, "Sec-Fetch-Dest", "document") }

func TestScriptGoesOnlyIntoWholePages(t *testing.T) {
	reload := livery.Stack{must(dev.LiveReload())}
	page := livery.HTML(200, wholePage)
	streamed := func(text string) livery.Response { return livery.Reader(200, "text/html", strings.NewReader(text)) }
	for name, c := range map[string]struct {
		req  livery.Request
		resp livery.Response
		want bool
	}{
		"a page":             {local("/"), page, true},
		"after a comment":    {local("/"), livery.HTML(200, "\ufeff <!-- x -->\n<html lang=en>"), true},
		"an error page":      {local("/"), page.WithStatus(500), true},
		"a stream":           {local("/"), streamed(wholePage), true},
		"a bare navigation":  {navigation("/"), livery.HTML(200, "<h1>Hello</h1>"), true},
		"a fragment":         {local("/"), livery.HTML(200, "<li>Hello"), false},
		"a streamed one":     {local("/"), streamed("<li>Hello"), false},
		"a script's fetch":   {local("/", "Sec-Fetch-Dest", "empty"), page, false},
		"text":               {navigation("/"), livery.Text(200, wholePage), false},
		"a range":            {navigation("/"), page.WithStatus(206), false},
		"a coding":           {navigation("/"), page.WithHeader("Content-Encoding", "br"), false},
		"a download":         {navigation("/"), page.WithHeader("Content-Disposition", "Attachment"), false},
		"the answer to POST": {navigation("/").WithMethod("POST"), page, false},
		"a remote client":    {remote("/"), page, false},
	} {
		equal(t, name, scriptTag.MatchString(liverytest.Do(reload.Then(answering(c.resp)), c.req).Body), c.want)
	}
}

func TestInjectedPageHasTrueHeaders(t *testing.T) {
	files := layers.Static(fstest.MapFS{"a.html": {Data: []byte(wholePage), ModTime: time.Now()}, "a.css": {Data: []byte("a{}"), ModTime: time.Now()}})
	routes := must(router.New(router.Mount("/files", files), router.Get("/page", answering(livery.HTML(200, wholePage).WithHeader("Content-Length", "33")))))
	h := layers.BrowserStackWith(layers.StackConfig{Logger: zap.NewNop(), Around: livery.Stack{must(dev.LiveReload())}}).Then(routes.Handler())
	server := httptest.NewServer(h)
	defer server.Close()
	for _, path := range []string{"/page", "/files/a.html"} {
		tag := liverytest.Do(h, remote(path)).Header.Get("Etag")
		req := must(http.NewRequest("GET", server.URL+path, nil))
		req.Header = http.Header{"Accept": {"text/html"}, "If-None-Match": {tag}}
		resp, err := server.Client().Do(req)
		if err != nil {
			t.Fatal(err)
		}
		body := string(must(io.ReadAll(resp.Body)))
		_ = resp.Body.Close()
		equal(t, path, []any{tag != "", resp.StatusCode, resp.Header.Get("Etag"), resp.Header.Get("Cache-Control")}, []any{true, 200, "", "no-store"})
		found := scriptTag.FindStringSubmatch(body)
		equal(t, "the page", body, wholePage+found[0])
		contains(t, resp.Header.Get("Content-Security-Policy"), "'nonce-"+strings.Split(found[2], `"`)[1]+"'")
	}
	head := liverytest.Do(h, navigation("/page").WithMethod("HEAD")).Header.Get("Content-Length")
	equal(t, "HEAD's length", head, strconv.Itoa(len(liverytest.Do(h, navigation("/page")).Body)))
	equal(t, "a style's caching", liverytest.Do(h, local("/files/a.css", "Sec-Fetch-Dest", "style")).Header.Get("Cache-Control"), "private, no-cache")
}

func TestStreamedPageIsNotHeldBack(t *testing.T) {
	proceed := make(chan struct{})
	h := livery.Stack{must(dev.LiveReload())}.Then(answering(livery.Stream(200, "text/html", func(_ context.Context, w io.Writer) error {
		_, err := io.WriteString(w, wholePage+"\n")
		<-proceed
		return err
	})))
	lines := openStream(t, h, local("/")).lines
	lines.Scan()
	equal(t, "before the end", lines.Text(), wholePage)
	close(proceed)
	lines.Scan()
	equal(t, "the script at the end", scriptTag.MatchString(lines.Text()), true)
}

func TestScriptIsFoundUnderAMount(t *testing.T) {
	h := must(router.New(router.Mount("/app", livery.Stack{must(dev.LiveReload())}.Then(answering(livery.HTML(200, wholePage)))))).Handler()
	contains(t, liverytest.Do(h, local("/app/")).Body, `src="/app/_livery/reload/script.js"`)
	contains(t, liverytest.Do(h, local("/app/_livery/reload/script.js")).Body, "EventSource")
}

func TestChangesGiveNewVersions(t *testing.T) {
	dir := t.TempDir()
	at := func(name string) string { return filepath.Join(dir, name) }
	write := func(name, content string) error {
		return errors.Join(os.MkdirAll(filepath.Dir(at(name)), 0o700), os.WriteFile(at(name), []byte(content), 0o600))
	}
	synctest.Test(t, func(t *testing.T) {
		reload := must(dev.LiveReloadWith(dev.LiveReloadConfig{Watch: []string{dir}, Skip: func(path string) bool { return path == at("build") }}))
		h := livery.Stack{reload}.Then(answering(livery.HTML(200, wholePage)))
		events, versions := openStream(t, h, local("/_livery/reload/events")), make(chan string, 100)
		go func() {
			for version := events.next(); version != ""; version = events.next() {
				versions <- version
			}
		}()
		last := <-versions
		for _, step := range []struct {
			name   string
			change func() error
			events int
		}{
			{"nothing", func() error { return nil }, 0},
			{"a new file", func() error { return write("a", "1") }, 1},
			{"an edit", func() error { return write("a", "22") }, 1},
			{"a new directory", func() error { return write("sub/deep/b", "1") }, 1},
			{"an edit there", func() error { return write("sub/deep/b", "22") }, 1},
			{"a save by renaming", func() error { return errors.Join(write("a.tmp", "333"), os.Rename(at("a.tmp"), at("a"))) }, 1},
			{"clutter", func() error {
				return errors.Join(write(".a.swp", ""), write("a~", ""), write(".git/x", ""), write("build/x", ""))
			}, 0},
			{"a link that loops", func() error { return os.Symlink(dir, at("loop")) }, 0},
			{"a burst", func() (err error) {
				for i := range 20 {
					err = errors.Join(err, write("a", strings.Repeat("x", 10+i)))
					time.Sleep(70 * time.Millisecond)
				}
				return err
			}, 1},
			{"a deletion", func() error { return os.Remove(at("a")) }, 1},
			{"the whole directory's", func() error { return os.RemoveAll(dir) }, 1},
			{"its return", func() error { return write("a", "1") }, 1},
		} {
			if err := step.change(); err != nil {
				t.Fatal(err)
			}
			time.Sleep(time.Second + time.Millisecond)
			equal(t, "events after "+step.name, len(versions), step.events)
			for len(versions) > 0 {
				version := <-versions
				equal(t, "the version grows", version > last, true)
				last = version
			}
			equal(t, "a new page's version", scriptTag.FindStringSubmatch(liverytest.Do(h, navigation("/")).Body)[1], last)
		}
		restarted := livery.Stack{must(dev.LiveReload())}.Then(ok)
		equal(t, "a restart's version is later", openStream(t, restarted, local("/_livery/reload/events")).next() > last, true)
	})
}

func TestMissingPathIsAnError(t *testing.T) {
	_, err := dev.LiveReload(filepath.Join(t.TempDir(), "missing"))
	equal(t, "the error", errors.Is(err, fs.ErrNotExist), true)
}

func TestOpenPagesDoNotHoldUpAPlainServer(t *testing.T) {
	log := dev.NewRequestLog(dev.RequestLogConfig{})
	h := livery.Stack{log, must(dev.LiveReload())}.Then(ok)
	server := httptest.NewServer(h)
	defer server.Close()
	for _, path := range []string{"/_livery/reload/events", "/_livery/log/events"} {
		req := must(http.NewRequestWithContext(t.Context(), "GET", server.URL+path, nil))
		req.AddCookie(cookieOf(liverytest.Do(h, local(log.Link()))))
		resp, err := server.Client().Do(req)
		if err != nil {
			t.Fatal(err)
		}
		defer func() { _ = resp.Body.Close() }()
		equal(t, path, resp.StatusCode, 200)
	}
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	equal(t, "shutting down", server.Config.Shutdown(ctx), nil)
}
