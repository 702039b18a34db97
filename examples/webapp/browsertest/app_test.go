package browsertest_test

import (
	"bufio"
	"bytes"
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

// An app is the example at work, as its greeting describes it.
type app struct {
	url, token string
	passwords  map[string]string
}

var greeting = regexp.MustCompile(`(?s)is at (\S+).* ada +(\w+).* ben +(\w+).*Bearer (\w+)'`)

// startApp builds the example and runs it until the test ends.
func startApp(t *testing.T, origin string) app {
	binary := filepath.Join(t.TempDir(), "webapp")
	build := exec.CommandContext(t.Context(), "go", "build", "-o", binary, ".")
	build.Dir = ".."
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("building the example: %v\n%s", err, out)
	}

	ctx, stop := context.WithTimeout(context.Background(), 5*time.Minute)
	process := exec.CommandContext(ctx, binary, "-addr", "127.0.0.1:0", "-origin", origin)
	var log bytes.Buffer
	process.Stderr = &log
	process.Cancel = func() error { return process.Process.Signal(os.Interrupt) }
	process.WaitDelay = 30 * time.Second
	out, err := process.StdoutPipe()
	if err == nil {
		err = process.Start()
	}
	if err != nil {
		stop()
		t.Fatal(err)
	}
	t.Cleanup(func() {
		stop()
		if err := process.Wait(); !process.ProcessState.Success() {
			t.Errorf("the example did not stop cleanly: %v", err)
		}
		if t.Failed() {
			t.Logf("the example's log:\n%s", &log)
		}
	})

	var printed strings.Builder
	for lines := bufio.NewScanner(out); lines.Scan(); {
		printed.WriteString(lines.Text() + "\n")
		if found := greeting.FindStringSubmatch(printed.String()); found != nil {
			return app{url: found[1], passwords: map[string]string{"ada": found[2], "ben": found[3]}, token: found[4]}
		}
	}
	t.Fatalf("the example printed no greeting:\n%s", &printed)
	return app{}
}

// startOrigin serves one page on loopback, and returns its origin.
func startOrigin(t *testing.T, body string) string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		_, _ = io.WriteString(w, "<!doctype html><title>Elsewhere</title>"+body)
	}))
	t.Cleanup(server.Close)
	return server.URL
}

// crossSite renames a loopback origin. To a browser, another port of 127.0.0.1 is
// the same site, and localhost is not.
func crossSite(origin string) string { return strings.Replace(origin, "127.0.0.1", "localhost", 1) }
