package session

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"sync"
	"time"

	"github.com/livery/livery/livery"
)

// A keeper is where sessions are: in the cookie, or in a store. A ticket is the
// value of the cookie.
type keeper interface {
	// open returns nil if the ticket is no good, and stale if it should be replaced.
	open(ctx context.Context, ticket string) (encoded []byte, stale bool, err error)
	// write puts encoded in place of old, and returns the ticket for it. An empty
	// ticket starts a new session. If old is out of date, the error is errConflict.
	write(ctx context.Context, ticket string, old, encoded []byte, ttl time.Duration) (string, error)
	revoke(ctx context.Context, ticket string) error
}

var errConflict = errors.New("other requests kept changing it")

// A state is the session of one exchange.
type state struct {
	*layer
	req livery.Request

	mu             sync.Mutex
	loaded, closed bool
	err            error // the first failure, which becomes the response

	ticket  string // "" if the request came without a live session
	encoded []byte // as loaded
	stale   bool
	// current is base with the edits, which can be replayed on a newer base.
	base, current record
	edits         []func(*record)
	// renewed is set if the session must get a new ticket.
	renewed bool

	who lookup
}

func stateOf(req livery.Request) *state {
	s, ok := stateKey.Get(req)
	if !ok {
		panic("session: the request has no session; put session.New in a stack outside")
	}
	return s
}

// storeContext outlives the request's, so that a logout is not lost to a hang-up.
func (s *state) storeContext() (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.WithoutCancel(s.req.Context()), s.StoreTimeout)
}

func unavailable(err error) error {
	return &livery.Problem{Status: http.StatusServiceUnavailable, Err: fmt.Errorf("session: the store failed: %w", err)}
}

// load needs s.mu.
func (s *state) load() {
	if s.loaded {
		return
	}
	s.loaded = true
	ctx, cancel := s.storeContext()
	defer cancel()
	for _, ticket := range s.candidates() {
		encoded, stale, err := s.keeper.open(ctx, ticket)
		if err != nil {
			s.fail(unavailable(err))
			return
		}
		if r, ok := s.decode(encoded); ok {
			s.ticket, s.encoded, s.stale, s.base, s.current = ticket, encoded, stale, r, r.clone()
			return
		}
	}
}

// fail needs s.mu.
func (s *state) fail(err error) {
	if s.err == nil {
		s.err = err
	}
}

func (s *state) read(look func(*record)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.load()
	look(&s.current)
}

var errLateWrite = errors.New("session: a write is lost, as it came after the response had passed the session's layer")

// edit applies a change that can be applied again to a newer record.
func (s *state) edit(change func(*record)) {
	s.update(func() func(*record) { return change })
}

// update calls decide with s.mu held, and applies the change that it returns.
func (s *state) update(decide func() func(*record)) {
	s.mu.Lock()
	s.load()
	late := s.closed
	if !late {
		if change := decide(); change != nil {
			change(&s.current)
			s.edits = append(s.edits, change)
		}
	}
	s.mu.Unlock()
	if late {
		s.req.Fault(errLateWrite)
	}
}

// close ends the time for writes, and reports whether the session was used.
func (s *state) close() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.closed = true
	return s.loaded
}
