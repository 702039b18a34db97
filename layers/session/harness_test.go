package session_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"go.uber.org/goleak"

	"github.com/livery/livery/layers/session"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

var (
	oldKey, newKey = bytes.Repeat([]byte("o"), 32), bytes.Repeat([]byte("n"), 32)

	cart = session.NewKey[[]int]("cart")
	note = session.NewKey[string]("note")
)

// bothKinds runs a test, on synctest's clock, for sessions in a cookie and in a store.
func bothKinds(t *testing.T, test func(*testing.T, session.Config)) {
	t.Run("cookie", func(t *testing.T) {
		synctest.Test(t, func(t *testing.T) { test(t, session.Config{Keys: [][]byte{oldKey}}) })
	})
	t.Run("store", func(t *testing.T) {
		synctest.Test(t, func(t *testing.T) { test(t, session.Config{Store: session.NewMemoryStore(0)}) })
	})
}

// A browser keeps the one cookie that it is sent, and never lets it expire.
type browser struct {
	layer  livery.Layer
	cookie string
	faults []string
}

func newBrowser(config session.Config) *browser { return &browser{layer: session.New(config)} }

// copied returns another browser with the cookie as it is now.
func (b *browser) copied() *browser { return &browser{layer: b.layer, cookie: b.cookie} }

func (b *browser) send(h livery.Handler, req livery.Request) liverytest.Reply {
	req = req.WithHeader("Cookie", b.cookie)
	req.OnFault(func(_ livery.Request, err error) { b.faults = append(b.faults, err.Error()) })
	reply := liverytest.Do(livery.Stack{b.layer}.Then(h), req)
	if line := reply.Header.Get("Set-Cookie"); strings.Contains(line, "Max-Age=0") {
		b.cookie = ""
	} else if line != "" {
		b.cookie, _, _ = strings.Cut(line, ";")
	}
	return reply
}

func get(target string) livery.Request { return livery.NewRequest(context.Background(), "GET", target) }

// do runs act in a handler.
func (b *browser) do(act func(livery.Request)) liverytest.Reply {
	return b.send(func(req livery.Request) livery.Response {
		act(req)
		return livery.Empty(204)
	}, get("/"))
}

// contents returns the user, the cart and the note.
func (b *browser) contents() (text string) {
	b.do(func(req livery.Request) {
		user, _ := session.UserID(req)
		items, _ := cart.Get(req)
		written, _ := note.Get(req)
		text = strings.TrimSpace(fmt.Sprint(user, " ", items, " ", written))
	})
	return text
}

func fill(req livery.Request)  { cart.Put(req, []int{1}) }
func logIn(req livery.Request) { session.LogIn(req, "ada") }

// A watchedStore counts loads, and fails or hangs when told to.
type watchedStore struct {
	session.Store
	loads              atomic.Int32
	hangLoad, failSwap bool
}

func (s *watchedStore) Load(ctx context.Context, key string) ([]byte, error) {
	if s.loads.Add(1); s.hangLoad {
		<-ctx.Done()
		return nil, ctx.Err()
	}
	return s.Store.Load(ctx, key)
}

func (s *watchedStore) Swap(ctx context.Context, key string, old, value []byte, ttl time.Duration) (bool, error) {
	if s.failSwap {
		return false, errors.New("down")
	}
	return s.Store.Swap(ctx, key, old, value, ttl)
}
