package session_test

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/layers/session"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func Example() {
	visits := session.NewKey[int]("visits")
	sessions := session.New(session.Config{Keys: [][]byte{[]byte("in production, 32 or more random bytes")}})
	service := livery.Stack{sessions}.Then(func(req livery.Request) livery.Response {
		n, _ := visits.Get(req)
		visits.Put(req, n+1)
		return livery.Text(http.StatusOK, fmt.Sprint("visit ", n+1))
	})

	first := liverytest.Get(service, "/")
	cookie, _, _ := strings.Cut(first.Header.Get("Set-Cookie"), ";")
	fmt.Println(first.Body, "then", liverytest.Do(service, get("/").WithHeader("Cookie", cookie)).Body)
	// Output: visit 1 then visit 2
}

func TestGetPutDeleteClear(t *testing.T) {
	bothKinds(t, func(t *testing.T, config session.Config) {
		b := newBrowser(config)
		b.do(func(req livery.Request) {
			items := []int{1, 2}
			cart.Put(req, items)
			note.Put(req, "hunter2")
			clear(items)
			items, _ = cart.Get(req)
			clear(items)
			if _, fits := session.NewKey[bool]("cart").Get(req); fits {
				t.Error("a value of another type was read")
			}
		})
		equal(t, "after Put", b.contents(), "[1 2] hunter2")
		equal(t, "another browser", (&browser{layer: b.layer}).contents(), "[]")
		b.do(cart.Delete)
		equal(t, "after Delete", b.contents(), "[] hunter2")
		b.do(session.Clear)
		equal(t, "the cookie after Clear", b.cookie, "")
		b.do(fill)
		b.do(cart.Delete)
		equal(t, "an emptied session, and whether it has a cookie", []any{b.contents(), b.cookie != ""}, []any{"[]", config.Store != nil})
	})
}

func TestACookieIsSentOnlyWhenSomethingChanged(t *testing.T) {
	bothKinds(t, func(t *testing.T, config session.Config) {
		b := newBrowser(config)
		look := func(req livery.Request) { cart.Get(req); session.Flashes(req); note.Delete(req) }
		equal(t, "no session", b.do(look).Header, http.Header{"Cache-Control": {"private, no-cache"}, "Vary": {"Cookie"}})
		_, attributes, _ := strings.Cut(b.do(fill).Header.Get("Set-Cookie"), ";")
		equal(t, "cookie", strings.Split(b.cookie, "=")[0]+attributes, "__Host-session Path=/; Max-Age=1209600; HttpOnly; Secure; SameSite=Lax")
		time.Sleep(time.Hour)
		equal(t, "unused", b.do(func(livery.Request) {}).Header, nil)
		equal(t, "read, or put again", b.do(look).Header.Get("Set-Cookie")+b.do(fill).Header.Get("Set-Cookie"), "")

		public := func(req livery.Request) livery.Response {
			logIn(req)
			return livery.Empty(204).WithHeader("Cache-Control", "public, max-age=60")
		}
		equal(t, "a cookie on a public page", b.send(public, get("/")).Header.Get("Cache-Control"), "private, no-cache")
	})
}

func TestASessionIsLoadedOnlyWhenUsedAndOnlyOnce(t *testing.T) {
	store := &watchedStore{Store: session.NewMemoryStore(0)}
	b := newBrowser(session.Config{Store: store})
	b.layer = livery.Stack{layers.AccessLog(zap.NewNop()), b.layer}
	b.do(logIn)
	b.do(func(livery.Request) {})
	equal(t, "loads", store.loads.Load(), 0)
	b.contents()
	equal(t, "loads", store.loads.Load(), 1)
}

func TestALayersWriteSurvivesWhateverHappensInside(t *testing.T) {
	bothKinds(t, func(t *testing.T, config session.Config) {
		write := livery.Before(func(req livery.Request) livery.Request { fill(req); return req })
		for status, inside := range map[int]livery.Handler{
			401: livery.Stack{layers.RequireIdentity()}.Then(layers.Health()),
			500: func(livery.Request) livery.Response { panic("boom") },
			504: func(req livery.Request) livery.Response {
				time.Sleep(time.Minute)
				note.Put(req, "late")
				return livery.Empty(204)
			},
		} {
			b := newBrowser(config)
			recovering := livery.Wrap(func(_ livery.Request, caught *livery.PanicError) livery.Response { return livery.Fail(caught) })
			equal(t, "status", b.send(livery.Stack{write, recovering, layers.Timeout(time.Second)}.Then(inside), get("/")).Status, status)
			time.Sleep(time.Hour)
			synctest.Wait()
			equal(t, "contents", b.contents(), "[1]")
			equal(t, "a late write is reported", strings.Contains(fmt.Sprint(b.faults), "a write is lost"), status == 504)
		}
	})
}

func TestTheCookieIsInTheFirstFlushedHeaders(t *testing.T) {
	release := make(chan struct{})
	s := httptest.NewServer(livery.Stack{session.New(session.Config{Keys: [][]byte{oldKey}}), livery.Before(func(req livery.Request) livery.Request {
		logIn(req)
		return req
	})}.Then(livery.FromHTTP(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.(http.Flusher).Flush()
		<-release
	}))))
	defer s.Close()
	defer close(release)
	resp, err := s.Client().Get(s.URL)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = resp.Body.Close() }()
	equal(t, "cookies", len(resp.Cookies()), 1)
}

func TestKeyRotationAndBadCookies(t *testing.T) {
	old := newBrowser(session.Config{Keys: [][]byte{oldKey}})
	old.do(func(req livery.Request) { fill(req); note.Put(req, "hunter2") })
	sealed, _ := base64.RawURLEncoding.DecodeString(strings.TrimPrefix(old.cookie, "__Host-session=c1."))
	if len(sealed) == 0 || bytes.Contains(sealed, []byte("hunter2")) {
		t.Errorf("the cookie holds %q", sealed)
	}

	rotated := &browser{layer: session.New(session.Config{Keys: [][]byte{newKey, oldKey}}), cookie: old.cookie}
	equal(t, "under the old key", rotated.contents(), "[1] hunter2")
	newOnly := session.New(session.Config{Keys: [][]byte{newKey}})
	equal(t, "reissued", (&browser{layer: newOnly, cookie: rotated.cookie}).contents(), "[1] hunter2")
	equal(t, "beside a bad one", (&browser{layer: newOnly, cookie: "__Host-session=x; " + rotated.cookie}).contents(), "[1] hunter2")

	bad := []string{old.cookie, "__Host-session=", "__Host-session=c1.", "__Host-session=garbage", rotated.cookie[:len(rotated.cookie)-1]}
	for i := len("__Host-session="); i < len(rotated.cookie); i++ {
		bad = append(bad, rotated.cookie[:i]+map[bool]string{true: "B", false: "A"}[rotated.cookie[i] == 'A']+rotated.cookie[i+1:])
	}
	for _, cookie := range bad {
		b := &browser{layer: newOnly, cookie: cookie}
		equal(t, cookie, []any{b.contents(), b.do(fill).Status, b.contents()}, []any{"[]", 204, "[1]"})
	}
	renamed := &browser{layer: session.New(session.Config{Keys: [][]byte{newKey}, CookieName: "other"}), cookie: strings.Replace(rotated.cookie, "__Host-session", "other", 1)}
	equal(t, "under another cookie's name", renamed.contents(), "[]")
}

func TestExpiryIsTheServers(t *testing.T) {
	bothKinds(t, func(t *testing.T, config session.Config) {
		config.MaxAge = time.Hour
		b := newBrowser(config)
		b.do(fill)
		time.Sleep(time.Hour - time.Second)
		b.do(func(req livery.Request) { note.Put(req, "x") })
		equal(t, "just before", b.contents(), "[1] x")
		shorter, longer := config, config
		shorter.MaxAge, longer.MaxAge = time.Minute, 100*time.Hour
		equal(t, "under a shorter limit", (&browser{layer: session.New(shorter), cookie: b.cookie}).contents(), "[]")
		time.Sleep(time.Second)
		equal(t, "at MaxAge", b.contents(), "[]")
		equal(t, "under a longer limit", (&browser{layer: session.New(longer), cookie: b.cookie}).contents(), "[]")

		config.IdleTimeout = 10 * time.Minute
		b = newBrowser(config)
		b.do(fill)
		for range 4 {
			time.Sleep(9 * time.Minute)
			equal(t, "while in use", b.contents(), "[1]")
		}
		time.Sleep(10 * time.Minute)
		equal(t, "when idle", b.contents(), "[]")
	})
}

func TestWhatCannotBeKeptIsALogged500(t *testing.T) {
	bothKinds(t, func(t *testing.T, config session.Config) {
		size := 5 << 10
		if config.Store != nil {
			size = 2 << 20
		}
		for cause, act := range map[string]func(livery.Request){
			"too large": func(req livery.Request) { note.Put(req, strings.Repeat("x", size)) },
			"encoding":  func(req livery.Request) { session.NewKey[float64]("nan").Put(req, math.NaN()) },
		} {
			b := newBrowser(config)
			b.do(fill)
			equal(t, cause, []any{b.do(act).Status, strings.Contains(fmt.Sprint(b.faults), cause), b.contents()}, []any{500, true, "[1]"})
		}
	})
}

func TestAFlashIsShownOnceDespitePolling(t *testing.T) {
	bothKinds(t, func(t *testing.T, config session.Config) {
		b := newBrowser(config)
		b.do(fill)
		var shown [][]session.Message
		page := func(req livery.Request) { shown = append(shown, session.Flashes(req)) }
		poll := b.copied().do(func(req livery.Request) {
			cart.Get(req)
			b.do(func(req livery.Request) { session.Flash(req, "notice", "a"); session.Flash(req, "notice", "a") })
		})
		equal(t, "the overlapping poll's cookie", poll.Header.Get("Set-Cookie"), "")
		b.contents()
		b.do(page)
		b.do(page)
		equal(t, "shown", shown, [][]session.Message{{{Kind: "notice", Text: "a"}, {Kind: "notice", Text: "a"}}, nil})

		for i := range 100 {
			b.do(func(req livery.Request) { session.Flash(req, "", fmt.Sprint(i)) })
		}
		b.do(page)
		equal(t, "never shown", []any{len(shown[2]), shown[2][15].Text}, []any{16, "99"})
	})
}

func TestMisuseIsNamed(t *testing.T) {
	keys := [][]byte{oldKey}
	with := func(config session.Config) func() { return func() { session.New(config) } }
	for want, act := range map[string]func(){
		"give either":        with(session.Config{}),
		"key 1 has 5 bytes":  with(session.Config{Keys: [][]byte{oldKey, []byte("short")}}),
		"MaxAge":             with(session.Config{Keys: keys, MaxAge: -1}),
		"refuse that prefix": with(session.Config{Keys: keys, CookieName: "__Host-s", Domain: "a.example"}),
		"SameSite":           with(session.Config{Keys: keys, SameSite: http.SameSiteNoneMode, Insecure: true}),
		"what a cookie":      with(session.Config{Keys: keys, CookieName: "a b"}),
		"has no session":     func() { cart.Get(get("/")) },
		"LogIn: userID":      func() { session.LogIn(get("/"), "") },
	} {
		func() {
			defer func() {
				if got := fmt.Sprint(recover()); !strings.Contains(got, want) {
					t.Errorf("panic %q, want one with %q", got, want)
				}
			}()
			act()
		}()
	}
	line := newBrowser(session.Config{Keys: keys, Insecure: true}).do(fill).Header.Get("Set-Cookie")
	if !strings.HasPrefix(line, "session=") || strings.Contains(line, "; Secure") {
		t.Errorf("an insecure cookie is %s", line)
	}
}
