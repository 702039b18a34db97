package session_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/livery/livery/layers/session"
	"github.com/livery/livery/livery"
)

// A component may bring the layer along to a place that has it already.
func TestTheLayerWithinItselfIsOneSession(t *testing.T) {
	bothKinds(t, func(t *testing.T, config session.Config) {
		b := newBrowser(config)
		write := livery.Before(func(req livery.Request) livery.Request { fill(req); return req })
		reply := b.send(livery.Stack{write, b.layer}.Then(doing(logIn)), get("/"))
		equal(t, "afterwards", []any{len(reply.Header.Values("Set-Cookie")), b.contents()}, []any{1, "ada [1]"})
	})
}

func TestNoStoreOnALaterLineIsKept(t *testing.T) {
	reply := newBrowser(session.Config{Keys: [][]byte{oldKey}}).send(func(req livery.Request) livery.Response {
		fill(req)
		return livery.Empty(204).WithHeader("Cache-Control", "max-age=0").AddHeader("Cache-Control", "no-store")
	}, get("/"))
	equal(t, "policy", reply.Header.Values("Cache-Control"), []string{"max-age=0", "no-store"})
}

func TestALifetimeUnderASecondIsRefused(t *testing.T) {
	for field, config := range map[string]session.Config{"MaxAge": {MaxAge: 3600}, "IdleTimeout": {IdleTimeout: 900}} {
		func() {
			defer func() { equal(t, "a panic names "+field, strings.Contains(fmt.Sprint(recover()), field), true) }()
			config.Keys = [][]byte{oldKey}
			session.New(config)
		}()
	}
}
