package session_test

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/livery/livery/layers/session"
	"github.com/livery/livery/livery"
)

func TestAWriteSurvivesAnOverlappingRequestThatEmptiesTheSession(t *testing.T) {
	b := newBrowser(session.Config{Store: session.NewMemoryStore(0)})
	b.do(func(req livery.Request) { session.Flash(req, "", "all that it holds") })
	b.do(func(req livery.Request) {
		fill(req)
		b.do(func(req livery.Request) { session.Flashes(req) })
	})
	equal(t, "contents", b.contents(), "[1]")
}

func TestLoggingInKeepsAnOverlappingWrite(t *testing.T) {
	b := newBrowser(session.Config{Store: session.NewMemoryStore(0)})
	b.do(fill)
	b.do(func(req livery.Request) {
		logIn(req)
		b.do(func(req livery.Request) { note.Put(req, "meanwhile") })
	})
	equal(t, "contents", b.contents(), "ada [1] meanwhile")
}

func TestAFailedSaveKeepsTheSessionOnLoginAndEndsItOnLogout(t *testing.T) {
	store := &watchedStore{Store: session.NewMemoryStore(0)}
	b := newBrowser(session.Config{Store: store})
	b.do(fill)
	store.failSwap = true
	equal(t, "logging in", []any{b.do(logIn).Status, b.contents()}, []any{503, "[1]"})
	store.failSwap = false
	b.do(logIn)
	store.failSwap = true
	reply := b.do(func(req livery.Request) { session.LogOut(req); session.Flash(req, "", "bye") })
	equal(t, "logging out", []any{reply.Status, b.contents()}, []any{503, "[]"})
}

func TestARefusedUserStaysOutWhenTheSessionIsRenewed(t *testing.T) {
	bothKinds(t, func(t *testing.T, config session.Config) {
		config.Identify = refuseAll
		b := newBrowser(config)
		b.do(func(req livery.Request) { logIn(req); fill(req) })
		b.do(func(req livery.Request) { session.UserID(req); session.LogIn(req, "bob") })
		b.do(func(req livery.Request) {
			_, kept := cart.Get(req)
			equal(t, "the refused user's cart is kept", kept, false)
		})
	})
}

func TestALongPollDoesNotSendBackTheCookieThatItCameWith(t *testing.T) {
	for name, config := range map[string]session.Config{
		"idle timeout": {Keys: [][]byte{oldKey}, IdleTimeout: 10 * time.Minute},
		"rotated key":  {Keys: [][]byte{newKey, oldKey}},
	} {
		synctest.Test(t, func(t *testing.T) {
			b := newBrowser(session.Config{Keys: [][]byte{oldKey}})
			b.do(logIn)
			b.layer = session.New(config)
			time.Sleep(2 * time.Minute)
			b.do(func(req livery.Request) {
				session.UserID(req)
				time.Sleep(30 * time.Second)
				b.do(session.LogOut)
			})
			equal(t, name, b.contents(), "[]")
		})
	}
}

func TestSlowRequestsAloneKeepASessionFromIdling(t *testing.T) {
	bothKinds(t, func(t *testing.T, config session.Config) {
		config.IdleTimeout = 10 * time.Minute
		b := newBrowser(config)
		b.do(logIn)
		for range 60 {
			b.do(func(req livery.Request) { session.UserID(req); time.Sleep(30 * time.Second) })
		}
		equal(t, "contents", b.contents(), "ada []")
	})
}
