package main_test

import (
	"bufio"
	"bytes"
	"context"
	"io"
	"net"
	"net/http"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// A process is the service, running as a user would start it.
type process struct {
	*exec.Cmd
	url, key string
	log      bytes.Buffer
	client   *http.Client
}

func start(t *testing.T, binary string) *process {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	p := &process{Cmd: exec.CommandContext(ctx, binary, "-addr", "127.0.0.1:0"), client: &http.Client{Transport: &http.Transport{}}}
	t.Cleanup(p.client.CloseIdleConnections)
	p.Stderr = &p.log
	out, err := p.StdoutPipe()
	if err == nil {
		err = p.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	lastTip := regexp.MustCompile(`(http://\S+)/admin/notes/1 -H 'X-Api-Key: (\w+)'`)
	for lines := bufio.NewScanner(out); lines.Scan(); {
		if found := lastTip.FindStringSubmatch(lines.Text()); found != nil {
			p.url, p.key = found[1], found[2]
			return p
		}
	}
	t.Fatalf("the service did not start: %v\n%s", p.Wait(), &p.log)
	return nil
}

func (p *process) open(t *testing.T, line, body, key string) (int, io.Reader) {
	t.Helper()
	method, path, _ := strings.Cut(line, " ")
	req, err := http.NewRequest(method, p.url+path, strings.NewReader(body))
	if err != nil {
		t.Fatal(err)
	}
	req.Header.Set("Content-Type", "application/json")
	req.Header.Set("X-Api-Key", key)
	resp, err := p.client.Do(req)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = resp.Body.Close() })
	return resp.StatusCode, resp.Body
}

func TestService(t *testing.T) {
	binary := filepath.Join(t.TempDir(), "service")
	if out, err := exec.Command("go", "build", "-o", binary, ".").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		t.Run(signal.String(), func(t *testing.T) { tour(t, start(t, binary), signal) })
	}
	t.Run("busy port", func(t *testing.T) {
		taken, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		defer func() { _ = taken.Close() }()
		if out, err := exec.Command(binary, "-addr", taken.Addr().String()).CombinedOutput(); err == nil || !strings.Contains(string(out), "in use") {
			t.Errorf("%v: %s", err, out)
		}
	})
}

func tour(t *testing.T, p *process, signal syscall.Signal) {
	_, events := p.open(t, "GET /events", "", "")
	for _, c := range []struct {
		line, body, key string
		status          int
		want            string
	}{
		{line: "GET /healthz", status: 200, want: "ok"},
		{line: "GET /notes", status: 200, want: "[]"},
		{line: "POST /notes", body: `{"text":"two\nlines"}`, status: 201, want: `{"id":1,"text":"two\nlines"}`},
		{line: "POST /notes", body: `{"text":`, status: 400},
		{line: "POST /notes", body: `{}`, status: 422},
		{line: "POST /notes", body: strings.Repeat(" ", 70_000), status: 413},
		{line: "GET /notes/1", status: 200, want: `"id":1`},
		{line: "GET /quote", status: 200, want: "third try"},
		{line: "DELETE /admin/notes/1", key: "wrong", status: 401},
		{line: "DELETE /admin/notes/1", key: p.key, status: 204},
		{line: "GET /notes/1", status: 404, want: "no such note"},
	} {
		status, reader := p.open(t, c.line, c.body, c.key)
		if body, err := io.ReadAll(reader); status != c.status || !strings.Contains(string(body), c.want) || err != nil {
			t.Errorf("%s: got %d %q, %v; want %d %q", c.line, status, body, err, c.status, c.want)
		}
	}

	if err := p.Process.Signal(signal); err != nil {
		t.Fatal(err)
	}
	stream, err := io.ReadAll(events)
	if diff := cmp.Diff("event: note\nid: 1\ndata: two\ndata: lines\n\n", string(stream)); diff != "" || err != nil {
		t.Errorf("the event stream ended with %v (-want +got):\n%s", err, diff)
	}
	p.client.CloseIdleConnections()
	if err := p.Wait(); err != nil {
		t.Errorf("the service ended with %v", err)
	}
	if log := p.log.String(); strings.Count(log, "\taudit\t") != 1 || strings.Count(log, "\trequest\t") != 12 || strings.Contains(log, p.key) {
		t.Errorf("the log is:\n%s", log)
	}
}
