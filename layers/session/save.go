package session

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"
)

// maxSaves bounds the tries to save a session that other requests keep changing.
const maxSaves = 16

// save returns the cookie to send, if there is one.
func (s *state) save() (*http.Cookie, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.err != nil {
		return nil, s.err
	}
	if !s.due() {
		return nil, nil
	}
	ctx, cancel := s.storeContext()
	defer cancel()
	for try := 1; ; try++ {
		ticket, err := s.write(ctx)
		if errors.Is(err, errConflict) && try < maxSaves {
			var alive bool
			if alive, err = s.rebase(ctx); err == nil && !alive {
				return nil, nil // another request has ended it, and that must hold
			} else if err == nil {
				continue
			}
		}
		if errors.Is(err, ErrTooLarge) {
			return nil, err
		} else if err != nil {
			return nil, unavailable(err)
		}
		return s.cookieFor(ticket)
	}
}

// due reports whether there is anything to write.
func (s *state) due() bool {
	if s.ticket == "" {
		return !s.current.empty()
	}
	return s.renewed || !bytes.Equal(s.base.encode(), s.current.encode()) || s.needsRefresh()
}

// brief is how long a request may take and still send back a cookie that it has not
// changed. After a long poll, that could undo a flash or a logout made meanwhile.
const brief = time.Second

// needsRefresh reports whether an unchanged session is to be written again.
func (s *state) needsRefresh() bool {
	idleFor := func(parts time.Duration) bool {
		return s.IdleTimeout > 0 && time.Since(time.Unix(s.base.Written, 0)) >= s.IdleTimeout/parts
	}
	if s.Store == nil && time.Since(s.arrived) > brief {
		return idleFor(2)
	}
	return s.stale || idleFor(10)
}

// ErrTooLarge is wrapped by the error for a session that does not fit in a cookie's
// 4 KiB, or is over 1 MiB in a store.
var ErrTooLarge = errors.New("session: the session is too large")

const maxStored = 1 << 20

// write returns the new ticket, or "" if there is no session any more.
func (s *state) write(ctx context.Context) (string, error) {
	switch {
	case !s.renewed || s.ticket == "" || s.Store == nil:
		return s.put(ctx, s.ticket)
	case s.cleared: // a logout holds even if what follows it cannot be saved
		if err := s.keeper.revoke(ctx, s.ticket); err != nil {
			return "", err
		}
		return s.put(ctx, "")
	}
	// A login takes along what other requests have written, and loses nothing if it fails.
	if _, err := s.rebase(ctx); err != nil {
		return "", err
	}
	ticket, err := s.put(ctx, "")
	if err != nil {
		return "", err
	}
	return ticket, s.keeper.revoke(ctx, s.ticket)
}

// put writes the session under a ticket, or under a new one if that is "".
func (s *state) put(ctx context.Context, ticket string) (string, error) {
	// One that has become empty stays in a store, where an overlapping request would
	// take its absence for a logout and drop its own writes.
	if s.current.empty() && (ticket == "" || s.Store == nil) {
		return "", nil
	}
	s.current = s.stamped(s.current)
	encoded := s.current.encode()
	if len(encoded) > maxStored {
		return "", fmt.Errorf("%w: it has %d bytes, and the limit is %d", ErrTooLarge, len(encoded), maxStored)
	}
	return s.keeper.write(ctx, ticket, s.encoded, encoded, time.Until(time.Unix(s.current.Expires, 0)))
}

// rebase replays the edits on what the store has now, if the session is alive.
func (s *state) rebase(ctx context.Context) (alive bool, err error) {
	if s.encoded, _, err = s.keeper.open(ctx, s.ticket); err != nil {
		return false, err
	}
	newer, alive := s.decode(s.encoded)
	if alive {
		for _, change := range s.edits {
			change(&newer)
		}
		s.current = newer
	}
	return alive, nil
}

// cookieFor returns nil if the browser has the right cookie already.
func (s *state) cookieFor(ticket string) (*http.Cookie, error) {
	if ticket == s.ticket {
		return nil, nil
	}
	cookie := s.cookie //nolint:gosec // Its attributes are set in Config.cookie.
	cookie.Value, cookie.MaxAge = ticket, -1
	if ticket != "" {
		cookie.MaxAge = int(max(1, time.Until(time.Unix(s.current.Began, 0).Add(s.MaxAge))/time.Second))
	}
	if size := len(cookie.String()); size > maxCookie {
		return nil, fmt.Errorf("%w: its cookie would have %d bytes, and browsers keep %d; hold less in it, or use a Store", ErrTooLarge, size, maxCookie)
	}
	return &cookie, nil
}
