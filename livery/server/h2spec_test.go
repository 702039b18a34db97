package server_test

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"log"
	"maps"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/server"
)

// h2specResults runs h2spec against a port, and returns whether each case passed.
func h2specResults(t *testing.T, addr net.Addr, flags ...string) map[string]bool {
	t.Helper()
	path := filepath.Join(t.TempDir(), "report.xml")
	flags = append(flags, "-h", "127.0.0.1", "-p", fmt.Sprint(addr.(*net.TCPAddr).Port), "-j", path)
	out, _ := exec.CommandContext(t.Context(), "h2spec", flags...).CombinedOutput() // it exits with 1 if any case fails
	var report struct {
		Cases []struct {
			Section string    `xml:"package,attr"`
			Name    string    `xml:"classname,attr"`
			Failure *struct{} `xml:"failure"`
			Error   *struct{} `xml:"error"`
			Skipped *struct{} `xml:"skipped"`
		} `xml:"testsuite>testcase"`
	}
	text, err := os.ReadFile(path)
	if err = errors.Join(err, xml.Unmarshal(text, &report)); err != nil || len(report.Cases) < 100 {
		t.Errorf("h2spec reported %d cases: %v\n%s", len(report.Cases), err, out)
	}
	passed := map[string]bool{}
	for _, c := range report.Cases {
		passed[c.Section+": "+c.Name] = c.Failure == nil && c.Error == nil && c.Skipped == nil
	}
	return passed
}

func TestH2specFailsNothingThatBareNetHTTPPasses(t *testing.T) {
	if _, err := exec.LookPath("h2spec"); err != nil {
		if os.Getenv("LIVERY_REQUIRE_TOOLS") != "" {
			t.Fatal(err)
		}
		t.Skip("h2spec is not on PATH; .ci/run installs it")
	}
	t.Parallel()
	for p, flags := range map[protocol][]string{h2c: nil, http2: {"--tls", "--insecure"}} {
		t.Run(string(p), func(t *testing.T) {
			t.Parallel()
			bare := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				_, _ = io.Copy(io.Discard, r.Body)
				_, _ = io.WriteString(w, "hello")
			}))
			bare.Config.ErrorLog = log.New(io.Discard, "", 0)
			if bare.EnableHTTP2 = p == http2; bare.EnableHTTP2 {
				bare.StartTLS()
			} else {
				bare.Config.Protocols = new(http.Protocols)
				bare.Config.Protocols.SetHTTP1(true)
				bare.Config.Protocols.SetUnencryptedHTTP2(true)
				bare.Start()
			}
			defer bare.Close()
			ours := p.serve(t, func(req livery.Request) livery.Response {
				_, _ = io.Copy(io.Discard, req.Body())
				return hello(req)
			}, server.Config{})

			// Some cases race with the handler, so a difference has to show three times.
			var worse []string
			for round := 0; round == 0 || round < 3 && len(worse) > 0; round++ {
				var theirs map[string]bool
				var both sync.WaitGroup
				both.Go(func() { theirs = h2specResults(t, bare.Listener.Addr(), flags...) })
				passed := h2specResults(t, ours.Addr(""), flags...)
				both.Wait()
				if round == 0 {
					worse = slices.Sorted(maps.Keys(theirs))
				}
				worse = slices.DeleteFunc(worse, func(name string) bool { return passed[name] || !theirs[name] })
				t.Logf("of %d cases, we fail %d and net/http %d", len(passed), failures(passed), failures(theirs))
			}
			equal(t, "cases that only we fail", worse, nil)
		})
	}
}

func failures(passed map[string]bool) (n int) {
	for _, ok := range passed {
		if !ok {
			n++
		}
	}
	return n
}
