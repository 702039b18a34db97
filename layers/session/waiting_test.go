package session_test

import (
	"context"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/layers/session"
	"github.com/livery/livery/livery"
)

func refuseAll(context.Context, string) (layers.Identity, error) {
	return layers.Identity{}, layers.ErrBadCredentials
}

func doing(act func(livery.Request)) livery.Handler {
	return func(req livery.Request) livery.Response {
		act(req)
		return livery.Empty(204)
	}
}

type panickingStore struct{ session.Store }

func (panickingStore) Load(context.Context, string) ([]byte, error) { panic("boom") }

func TestAStoreThatPanicsDoesNotHangTheRequest(t *testing.T) {
	b := newBrowser(session.Config{Store: panickingStore{session.NewMemoryStore(0)}})
	b.layer, b.cookie = livery.Stack{layers.Recover(zap.NewNop()), b.layer}, "__Host-session=s1.ANY"
	status := make(chan int, 1)
	go func() { status <- b.do(fill).Status }()
	select {
	case got := <-status:
		equal(t, "status", got, 500)
	case <-time.After(5 * time.Second):
		t.Fatal("the request hangs")
	}
}

func TestASlowStoreDoesNotHoldUpATimeout(t *testing.T) {
	release := make(chan struct{})
	defer close(release)
	b := newBrowser(session.Config{Store: gatedStore{session.NewMemoryStore(0), release}})
	b.do(fill)
	status := make(chan int, 1)
	go func() {
		look := doing(func(req livery.Request) { cart.Get(req) })
		status <- b.send(livery.Stack{layers.Timeout(20 * time.Millisecond)}.Then(look), get("/")).Status
	}()
	select {
	case got := <-status:
		equal(t, "status", got, 504)
	case <-time.After(5 * time.Second):
		t.Fatal("the 504 waits for the store")
	}
}

// A gatedStore loads nothing until its gate is closed.
type gatedStore struct {
	session.Store
	gate chan struct{}
}

func (s gatedStore) Load(ctx context.Context, key string) ([]byte, error) {
	<-s.gate
	return s.Store.Load(ctx, key)
}

func TestIdentifyIsBoundedAndOutlivesAHangUp(t *testing.T) {
	bothKinds(t, func(t *testing.T, config session.Config) {
		takes := time.Hour
		config.Identify = func(ctx context.Context, _ string) (layers.Identity, error) {
			select {
			case <-time.After(takes):
			case <-ctx.Done():
			}
			return layers.Identity{}, ctx.Err()
		}
		b, start := newBrowser(config), time.Now()
		b.do(logIn)
		status := b.do(func(req livery.Request) { session.UserID(req) }).Status
		equal(t, "a lookup that hangs", []any{status, time.Since(start)}, []any{504, 2 * time.Second})

		takes, b.faults = time.Second, nil
		ctx, hangUp := context.WithCancel(t.Context())
		defer hangUp()
		b.send(doing(func(req livery.Request) {
			hangUp()
			_, known := session.UserID(req)
			equal(t, "known after a hang-up", known, true)
		}), get("/").WithContext(ctx))
		equal(t, "faults", b.faults, nil)
	})
}

func TestAStreamCanReadTheSession(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		store := &watchedStore{Store: session.NewMemoryStore(0)}
		b := newBrowser(session.Config{Store: store})
		b.do(fill)
		page := func(req livery.Request) livery.Response {
			return livery.Stream(200, "text/plain", func(_ context.Context, w io.Writer) error {
				items, _ := cart.Get(req)
				_, err := fmt.Fprint(w, items, session.Flashes(req))
				return err
			})
		}
		equal(t, "with no flash to take", []any{b.send(page, get("/")).Body, len(b.faults)}, []any{"[1] []", 0})
		store.hangLoad = true
		b.send(page, get("/"))
		equal(t, "a failed load is reported", strings.Contains(fmt.Sprint(b.faults), "the store failed"), true)
	})
}
