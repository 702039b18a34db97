package fast

import (
	"context"
	"net/http"
	"net/url"
	"sync"
	"time"
)

// An exchange is all of a request that a handler may keep, in one allocation. It is also
// the request's context, which starts to watch the connection only once somebody waits
// on it: that takes a goroutine, and most requests never need it.
type exchange struct {
	request http.Request
	url     url.URL
	room    [6]string
	conn    *conn
	body    *body

	mu sync.Mutex
	// ctx and cancel are nil until they are needed.
	ctx             context.Context
	cancel          context.CancelFunc
	stopWatching    func()
	bodyLeft, ended bool
}

func (*exchange) Deadline() (time.Time, bool) { return time.Time{}, false }
func (x *exchange) Done() <-chan struct{}     { return x.context(true).Done() }
func (x *exchange) Err() error                { return x.context(false).Err() }
func (x *exchange) Value(key any) any         { return x.context(false).Value(key) }
func (*exchange) String() string              { return "fast.Engine" }

func (x *exchange) context(waiting bool) context.Context {
	x.mu.Lock()
	defer x.mu.Unlock()
	switch {
	case x.ctx != nil:
	case !waiting && !x.ended:
		return x.conn.ctx
	default:
		if x.ctx, x.cancel = context.WithCancel(x.conn.ctx); x.ended {
			x.cancel()
		}
		x.watch()
	}
	return x.ctx
}

// watch needs x.mu. Until the body has been read, its reader is the one to notice.
func (x *exchange) watch() {
	if x.ctx != nil && !x.bodyLeft && !x.ended && x.stopWatching == nil {
		x.stopWatching = x.conn.watch(x.cancel)
	}
}

func (x *exchange) bodyRead() {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.bodyLeft = false
	x.watch()
}

// abandon ends the context of a request whose client has gone.
func (x *exchange) abandon() {
	x.context(true)
	x.cancel()
}

// end takes the connection back from whatever the handler has left running.
func (x *exchange) end() {
	if x.body != nil {
		x.body.detach()
	}
	x.mu.Lock()
	defer x.mu.Unlock()
	x.ended = true
	x.conn.unread.Store(x.bodyLeft)
	if x.stopWatching != nil {
		x.stopWatching()
	}
	if x.cancel != nil {
		x.cancel()
	}
}
