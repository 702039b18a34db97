package browsertest_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

// A devApp is examples/dev at work, on a copy of its site.
type devApp struct {
	t            *testing.T
	binary, site string
	url, logLink string
	stop         func()
}

func startDevApp(t *testing.T, binary string) *devApp {
	a := &devApp{t: t, binary: binary, site: t.TempDir()}
	if err := os.CopyFS(a.site, os.DirFS("../../dev/site")); err != nil {
		t.Fatal(err)
	}
	a.start("127.0.0.1:0")
	return a
}

var logLink = regexp.MustCompile(`Request log +((http://[^/]+)\S+)`)

func (a *devApp) start(addr string) {
	found, stop := runExample(a.t, logLink, a.binary, "-dev", "-addr", addr, "-site", a.site)
	a.logLink, a.url, a.stop = found[1], found[2], stop
}

func (a *devApp) restart() {
	a.stop()
	a.start(strings.TrimPrefix(a.url, "http://"))
}

// save writes a file as careful editors do: under another name, and then renamed.
func (a *devApp) save(name, content string) {
	temporary := filepath.Join(a.site, ".saving")
	if err := os.WriteFile(temporary, []byte(content), 0o600); err != nil {
		a.t.Fatal(err)
	}
	if err := os.Rename(temporary, filepath.Join(a.site, name)); err != nil {
		a.t.Fatal(err)
	}
}

// await waits, across refreshes, until a JavaScript expression is true.
func (b *tab) await(expression string) {
	b.t.Helper()
	for b.GetContext().Err() == nil {
		if result, err := b.Eval("() => Boolean(" + expression + ")"); err == nil && result.Value.Bool() {
			return
		}
		time.Sleep(20 * time.Millisecond)
	}
	b.t.Fatalf("never true: %s", expression)
}

// sibling opens another tab with the same cookies.
func (b *tab) sibling(url string) *tab {
	other := &tab{Page: b.Browser().MustPage(), t: b.t}
	other.open(url)
	return other
}

// fetch makes a request from the page, and returns its status.
func (b *tab) fetch(url string, headers map[string]string) int {
	return b.MustEval(`async (url, headers) => {
		const reply = await fetch(url, {headers: headers ?? {}});
		await reply.text();
		return reply.status;
	}`, url, headers).Int()
}
