package session_test

import (
	"bytes"
	"testing"

	"github.com/livery/livery/layers/session"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func TestEveryLayerConforms(t *testing.T) {
	inCookie := session.Config{Keys: [][]byte{bytes.Repeat([]byte("k"), 32)}}
	// A session that is not used is never loaded or saved.
	logIn := livery.Before(func(req livery.Request) livery.Request {
		session.LogIn(req, "ada")
		return req
	})
	overfill := livery.Before(func(req livery.Request) livery.Request {
		session.NewKey[[]byte]("large").Put(req, make([]byte, 8<<10))
		return req
	})
	for name, newLayer := range map[string]func() livery.Layer{
		"New":                      func() livery.Layer { return session.New(inCookie) },
		"New, written to a cookie": func() livery.Layer { return livery.Stack{session.New(inCookie), logIn} },
		"New, written to a store": func() livery.Layer {
			return livery.Stack{session.New(session.Config{Store: session.NewMemoryStore(0)}), logIn}
		},
		"New, too full to save": func() livery.Layer { return livery.Stack{session.New(inCookie), overfill} },
		"RequireLogin":          func() livery.Layer { return livery.Stack{session.New(inCookie), logIn, session.RequireLogin("login")} },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			if err := liverytest.CheckLayer(t.Context(), newLayer); err != nil {
				t.Error(err)
			}
		})
	}
}
