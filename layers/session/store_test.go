package session_test

import (
	"fmt"
	"regexp"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/layers/session"
	"github.com/livery/livery/livery"
)

func TestOverlappingWritesAreMerged(t *testing.T) {
	b := newBrowser(session.Config{Store: session.NewMemoryStore(0)})
	b.do(func(req livery.Request) { session.Flash(req, "", "first") })
	b.copied().do(func(req livery.Request) {
		session.Flashes(req)
		fill(req)
		b.do(func(req livery.Request) { note.Put(req, "meanwhile"); session.Flash(req, "", "second") })
	})
	equal(t, "contents", b.contents(), "[1] meanwhile")
	b.do(func(req livery.Request) {
		equal(t, "flashes", session.Flashes(req), []session.Message{{Text: "second"}})
	})

	var wg sync.WaitGroup
	for i := range 8 {
		wg.Go(func() { b.copied().do(func(req livery.Request) { session.NewKey[int](fmt.Sprint(i)).Put(req, i) }) })
	}
	wg.Wait()
	b.do(func(req livery.Request) {
		for i := range 8 {
			if _, kept := session.NewKey[int](fmt.Sprint(i)).Get(req); !kept {
				t.Errorf("write %d was lost", i)
			}
		}
	})
}

func TestASlowRequestCannotUndoALogout(t *testing.T) {
	b := newBrowser(session.Config{Store: session.NewMemoryStore(0)})
	b.do(logIn)
	slow := b.copied()
	reply := slow.do(func(req livery.Request) {
		fill(req)
		b.do(session.LogOut)
	})
	equal(t, "afterwards", []any{reply.Status, reply.Header.Get("Set-Cookie"), slow.contents()}, []any{204, "", "[]"})
}

func TestAnIDThatTheClientChoseIsNotTaken(t *testing.T) {
	b := newBrowser(session.Config{Store: session.NewMemoryStore(0)})
	b.cookie = "__Host-session=s1.CHOSEN"
	if b.do(fill); !regexp.MustCompile(`=s1\.[A-Z2-7]{26}$`).MatchString(b.cookie) {
		t.Errorf("the cookie is %s", b.cookie)
	}
}

func TestWhenTheStoreFailsTheAnswerIs503AndNothingIsLost(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		store := &watchedStore{Store: session.NewMemoryStore(0)}
		b, start := newBrowser(session.Config{Store: store}), time.Now()
		b.do(logIn)
		store.hangLoad = true
		equal(t, "loading", []any{b.do(fill).Status, time.Since(start)}, []any{503, 2 * time.Second})
		equal(t, "not a redirect to log in", b.send(livery.Stack{session.RequireLogin("login")}.Then(layers.Health()), get("/")).Status, 503)
		equal(t, "a request that does not use it", b.do(func(livery.Request) {}).Status, 204)
		store.hangLoad, store.failSwap = false, true
		equal(t, "saving", b.do(fill).Status, 503)
		store.failSwap = false
		equal(t, "afterwards", b.contents(), "ada []")
	})
}

func TestTheMemoryStoreForgetsTheLeastRecentlyUsed(t *testing.T) {
	active := newBrowser(session.Config{Store: session.NewMemoryStore(2000)})
	idle := active.copied()
	active.do(fill)
	idle.do(fill)
	for range 20 {
		(&browser{layer: active.layer}).do(fill)
		active.contents()
	}
	equal(t, "contents", []string{active.contents(), idle.contents()}, []string{"[1]", "[]"})
}

// These are what browsers and stores hold across releases. synctest's clock starts
// at the time that they were written.
func TestVersion1OpensWhole(t *testing.T) {
	const (
		sealed = "c1.Zml4dHVyZW5vbmNldDZKYiw7vjoX1YaQIJA-YNF_HUsUNkT99cl38P8pBIA0AHy0yqFcSQCTbpF1FR-5obv3mkaH20dzX19izy6jqjiNejGIY5JzA-pJub4mKfEMSaFY3z7QV0CL1OQRNvqCI3rIbBppzCy5LzsOH0ZSOCIJ1Yq2Sj70cfMrFGBpjgzA16SorKzJeV1AnQccHwHb0gu1Ofh5OJdDZBpsjAAps1JbZQ"
		key    = "4f966a45d16e9bc4943e2466154d8787c9d12f73940dcd8b35adf5aa6a81694a"
		stored = `{"v":1,"began":946684800,"expires":947894400,"written":946684800,"user":"ada","values":{"cart":[1,2]},"flashes":[{"kind":"notice","text":"Saved"}]}`
	)
	bothKinds(t, func(t *testing.T, config session.Config) {
		b := newBrowser(config)
		if b.cookie = "__Host-session=" + sealed; config.Store != nil {
			b.cookie = "__Host-session=s1.FIXTURE"
			_, _ = config.Store.Swap(t.Context(), key, nil, []byte(stored), time.Hour)
		}
		equal(t, "contents", b.contents(), "ada [1 2]")
		b.do(func(req livery.Request) {
			equal(t, "flashes", session.Flashes(req), []session.Message{{Kind: "notice", Text: "Saved"}})
		})
		if config.Store != nil {
			written, _ := config.Store.Load(t.Context(), key)
			equal(t, "as written again", string(written), strings.Split(stored, `,"flashes"`)[0]+"}")
		}
	})
}
