package browsertest_test

import (
	"bufio"
	"bytes"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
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

func buildDevApp(t *testing.T) string {
	binary := filepath.Join(t.TempDir(), "dev")
	build := exec.CommandContext(t.Context(), "go", "build", "-o", binary, ".")
	build.Dir = "../../dev"
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("building the example: %v\n%s", err, out)
	}
	return binary
}

func startDevApp(t *testing.T, binary string) *devApp {
	a := &devApp{t: t, binary: binary, site: t.TempDir()}
	if err := os.CopyFS(a.site, os.DirFS("../../dev/site")); err != nil {
		t.Fatal(err)
	}
	a.start("127.0.0.1:0")
	return a
}

var logLink = regexp.MustCompile(`^Request log +((http://[^/]+)\S+)`)

func (a *devApp) start(addr string) {
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	process := exec.CommandContext(ctx, a.binary, "-dev", "-addr", addr, "-site", a.site)
	var log bytes.Buffer
	process.Stderr = &log
	process.Cancel = func() error { return process.Process.Signal(os.Interrupt) }
	process.WaitDelay = 30 * time.Second
	out, err := process.StdoutPipe()
	if err == nil {
		err = process.Start()
	}
	if err != nil {
		cancel()
		a.t.Fatal(err)
	}
	// A stream that held up the shutdown would use up the grace period, which is an error.
	a.stop = sync.OnceFunc(func() {
		cancel()
		if err := process.Wait(); !process.ProcessState.Success() {
			a.t.Errorf("the example did not stop cleanly: %v\n%s", err, &log)
		}
	})
	a.t.Cleanup(a.stop)
	for lines := bufio.NewScanner(out); lines.Scan(); {
		if found := logLink.FindStringSubmatch(lines.Text()); found != nil {
			a.logLink, a.url = found[1], found[2]
			return
		}
	}
	a.t.Fatal("the example printed no link")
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
