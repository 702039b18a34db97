package client

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"sync"
	"time"

	"golang.org/x/oauth2"

	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/explain"
)

// ErrToken is wrapped by the error for a call that [OAuth2] had no token for.
var ErrToken = errors.New("no token could be had")

// OAuth2Config configures [OAuth2].
type OAuth2Config struct {
	// Fetch gets a new token, and is never called twice at once. It is required.
	// The Token method of a clientcredentials.Config fits, as does [Refresh].
	Fetch func(context.Context) (*oauth2.Token, error)
	// Origins are as for [Bearer].
	Origins []string
	// Timeout bounds each Fetch. The default is 10 seconds.
	Timeout time.Duration
}

// OAuth2 is [Bearer] for a token that expires. Calls share one token and one
// fetch of the next, which has a context of its own: a caller that gives up
// leaves it running for the others.
//
// A 401 discards the token. The request is then sent once more with a new one,
// if it is [Idempotent] and its body can be read again.
func OAuth2(config OAuth2Config) Layer {
	if config.Fetch == nil {
		misconfigured("OAuth2", "Fetch", "give a function that gets a token")
	}
	config.Timeout = orDefault("OAuth2", "Timeout", config.Timeout, 10*time.Second)
	return &tokenLayer{OAuth2Config: config, audience: newAudience("OAuth2", config.Origins)}
}

// Refresh returns an [OAuth2Config.Fetch] that uses a refresh token, and follows
// the server's rotation of it. If save is not nil, it is given each new token to
// store.
func Refresh(config *oauth2.Config, refreshToken string, save func(*oauth2.Token)) func(context.Context) (*oauth2.Token, error) {
	var mu sync.Mutex
	return func(ctx context.Context) (*oauth2.Token, error) {
		mu.Lock()
		defer mu.Unlock()
		token, err := config.TokenSource(ctx, &oauth2.Token{RefreshToken: refreshToken}).Token()
		if err != nil {
			return nil, err
		}
		refreshToken = token.RefreshToken
		if save != nil {
			save(token)
		}
		return token, nil
	}
}

type tokenLayer struct {
	OAuth2Config
	audience audience

	mu     sync.Mutex
	latest *fetch
}

// A fetch is one attempt to get a token. Its results are set before done closes.
type fetch struct {
	done chan struct{}
	// overdue is closed at the timeout, even if Fetch ignores its context.
	overdue chan struct{}
	token   *oauth2.Token
	err     error
}

func (f *fetch) wait(ctx context.Context) error {
	select {
	case <-f.done:
	case <-f.overdue:
	case <-ctx.Done():
		return contextError(ctx)
	}
	select {
	case <-f.done:
		return f.err
	default:
		return context.DeadlineExceeded
	}
}

func (l *tokenLayer) Describe() livery.Description {
	return livery.Description{Name: "OAuth2", Roles: []string{explain.RoleCredentials}}
}

func (l *tokenLayer) Call(req livery.Request, next Next) (livery.Response, error) {
	if !l.audience.wants(req) {
		return next(req)
	}
	used, resp, err := l.send(req, next)
	answer, _ := seeThrough(resp, err)
	if sent, ok := Sent(answer); answer.Status() != http.StatusUnauthorized || ok && sent.Header("Authorization") == "" {
		return resp, err
	}
	l.mu.Lock()
	if l.latest == used {
		l.latest = nil
	}
	l.mu.Unlock()
	if !Idempotent(req) || !req.Replayable() {
		return resp, err
	}
	discard(resp)
	_, resp, err = l.send(req, next)
	return resp, err
}

func (l *tokenLayer) send(req livery.Request, next Next) (*fetch, livery.Response, error) {
	f, ctx := l.current(), req.Context()
	if err := f.wait(ctx); err != nil {
		return f, livery.Response{}, fmt.Errorf("%w: %w", ErrToken, err)
	}
	resp, err := next(req.WithHeader("Authorization", f.token.Type()+" "+f.token.AccessToken))
	return f, resp, err
}

// current returns a fetch that is under way, or that gave a token still valid.
func (l *tokenLayer) current() *fetch {
	l.mu.Lock()
	defer l.mu.Unlock()
	if f := l.latest; f != nil {
		select {
		case <-f.done:
			if f.err == nil && f.token.Valid() {
				return f
			}
		default:
			return f
		}
	}
	l.latest = &fetch{done: make(chan struct{}), overdue: make(chan struct{})}
	go l.run(l.latest)
	return l.latest
}

func (l *tokenLayer) run(f *fetch) {
	ctx, cancel := context.WithTimeout(context.Background(), l.Timeout)
	defer cancel()
	defer context.AfterFunc(ctx, func() { close(f.overdue) })()
	defer close(f.done)
	returned := false
	defer func() {
		if !returned {
			f.err = livery.NewPanicError(recover())
		}
	}()
	f.token, f.err = l.Fetch(ctx)
	returned = true
	if f.err == nil && (f.token == nil || f.token.AccessToken == "") {
		f.err = errors.New("the token is empty")
	}
}
