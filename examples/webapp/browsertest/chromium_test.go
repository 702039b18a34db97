package browsertest_test

import (
	"context"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/go-rod/rod"
	"github.com/go-rod/rod/lib/launcher"
	"github.com/go-rod/rod/lib/proto"
	"github.com/google/go-cmp/cmp"
)

var screenshots = flag.String("screenshots", "", "a `directory` to save pictures of the pages in")

// patience bounds the browser's start, and each scene.
const patience = time.Minute

func findChromium(t *testing.T) string {
	names := []string{"chromium", "chromium-browser", "google-chrome"}
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	missing := "none of " + strings.Join(names, ", ") + " is on PATH"
	if os.Getenv("LIVERY_REQUIRE_TOOLS") != "" {
		t.Fatal(missing + ", and LIVERY_REQUIRE_TOOLS is set")
	}
	t.Skip(missing)
	return ""
}

func startChromium(t *testing.T, binary string) *rod.Browser {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	// With Bin, rod downloads no browser, and without Leakless it unpacks no helper.
	chromium := launcher.New().Context(ctx).Bin(binary).Leakless(false).RemoteDebuggingPort(0).
		Headless(true).NoSandbox(os.Geteuid() == 0).
		Set("disable-gpu").Set("disable-quic").Set("no-first-run").
		Set("disable-background-networking").Set("disable-component-update").Set("disable-sync").
		// The browser can reach loopback and nothing else.
		Set("no-proxy-server").Set("host-resolver-rules", "MAP localhost 127.0.0.1", "MAP * ~NOTFOUND", "EXCLUDE 127.0.0.1")
	control, err := chromium.Launch()
	if err != nil {
		t.Fatalf("starting %s: %v", binary, err)
	}
	t.Cleanup(func() {
		chromium.Kill()
		chromium.Cleanup()
	})
	browser := rod.New().ControlURL(control)
	if err := browser.Connect(); err != nil {
		t.Fatal(err)
	}
	return browser
}

// A tab is a page with cookies of its own. Its Must methods fail the test.
type tab struct {
	*rod.Page
	t *testing.T

	mu sync.Mutex
	// preflights are the statuses of the answers to them.
	preflights []int
	// violations are what the browser logged about the Content-Security-Policy.
	violations []string
}

func newTab(t *testing.T, browser *rod.Browser) *tab {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	t.Cleanup(cancel)
	private := browser.Context(ctx).WithPanic(func(err any) { t.Helper(); t.Fatal(err) }).MustIncognito()
	b := &tab{Page: private.MustPage(), t: t}
	go b.EachEvent(func(e *proto.LogEntryAdded) {
		b.mu.Lock()
		defer b.mu.Unlock()
		if strings.Contains(e.Entry.Text, "Content Security Policy") {
			b.violations = append(b.violations, e.Entry.Text)
		}
	}, func(e *proto.NetworkResponseReceived) {
		b.mu.Lock()
		defer b.mu.Unlock()
		if e.Type == proto.NetworkResourceTypePreflight {
			b.preflights = append(b.preflights, e.Response.Status)
		}
	})()
	t.Cleanup(func() {
		_ = private.Close() // The browser is killed in any case.
		b.mu.Lock()
		defer b.mu.Unlock()
		equal(t, "violations of the policy", b.violations, nil)
	})
	return b
}

func (b *tab) open(url string) { b.MustNavigate(url).MustWaitLoad() }

// follow clicks an element, and waits for the page that it leads to.
func (b *tab) follow(selector string) {
	loaded := b.WaitNavigation(proto.PageLifecycleEventNameLoad)
	b.MustElement(selector).MustClick()
	loaded()
}

func (b *tab) fill(selector, text string) {
	b.MustElement(selector).MustSelectAllText().MustInput(text)
}

// shows checks the texts of all the elements that fit selector.
func (b *tab) shows(selector string, want ...string) {
	b.t.Helper()
	equal(b.t, selector+" at "+b.MustInfo().URL, b.texts(selector), want)
}

func (b *tab) texts(selector string) (texts []string) {
	for _, element := range b.MustElements(selector) {
		texts = append(texts, element.MustText())
	}
	return texts
}

// awaitPreflight returns the status of the first, as its event may come late.
func (b *tab) awaitPreflight() int {
	for b.GetContext().Err() == nil {
		b.mu.Lock()
		seen := slices.Clone(b.preflights)
		b.mu.Unlock()
		if len(seen) > 0 {
			return seen[0]
		}
		time.Sleep(10 * time.Millisecond)
	}
	b.t.Fatal("the browser sent no preflight")
	return 0
}

func (b *tab) picture(name string) {
	if *screenshots != "" {
		b.MustScreenshot(filepath.Join(*screenshots, name+".png"))
	}
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}
