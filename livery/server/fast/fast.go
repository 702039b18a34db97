// Package fast serves HTTP/1.1 for a listener of package server on fasthttp, in place of
// net/http. Handlers need no change, and their values stay valid after the request.
package fast

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/http"
	"runtime/debug"
	"slices"
	"sync"
	"time"

	"github.com/valyala/fasthttp"

	"github.com/livery/livery/livery/server"
)

// Engine is for a listener's Primary field. It has the same limits and shutdown as
// net/http, but no HTTP/2 and no WebSockets; docs/server.md lists every difference.
func Engine() server.Engine { return engine{} }

type engine struct{}

func (engine) Open(site server.Site) (server.Instance, error) {
	if site.Socket == nil {
		return nil, errors.New("the fast engine takes net/http's place; give it as Primary, not among Engines")
	}
	i := &instance{Listener: site.Socket, site: site, conns: map[*conn]bool{}}
	if site.TLS != nil {
		i.Listener = tls.NewListener(site.Socket, withoutHTTP2(site.TLS))
	}
	const never = 100 * 365 * 24 * time.Hour // fasthttp takes 0 to mean ReadTimeout
	i.server = &fasthttp.Server{
		Handler: i.serve, ConnState: noteState, Logger: site.ErrorLog, SecureErrorLogMessage: true,
		ReadTimeout: site.Limits.HeaderTimeout, IdleTimeout: cmp.Or(site.Limits.IdleTimeout, never), ReadBufferSize: site.Limits.MaxHeaderBytes,
		// With streaming, this is only how much is read before the handler starts.
		StreamRequestBody: true, MaxRequestBodySize: 1, DisablePreParseMultipartForm: true,
		NoDefaultServerHeader: true, NoDefaultContentType: true, LazyRequestTime: true,
	}
	return i, nil
}

func withoutHTTP2(config *tls.Config) *tls.Config {
	if config == nil {
		return nil
	}
	config = config.Clone()
	config.NextProtos = append(slices.DeleteFunc(slices.Clone(config.NextProtos), func(name string) bool { return name == "h2" }), "http/1.1")
	if choose := config.GetConfigForClient; choose != nil {
		config.GetConfigForClient = func(hello *tls.ClientHelloInfo) (*tls.Config, error) {
			chosen, err := choose(hello)
			return withoutHTTP2(chosen), err
		}
	}
	return config
}

// An instance is also the listener that fasthttp accepts from.
type instance struct {
	net.Listener
	site   server.Site
	server *fasthttp.Server

	mu    sync.Mutex
	conns map[*conn]bool // nil once closed
}

func (*instance) AltSvc() string { return "" }

func (i *instance) Serve() error { return cmp.Or(i.server.Serve(listener{i}), net.ErrClosed) }

// listener keeps fasthttp's Close from reaching the instance's.
type listener struct{ *instance }

func (l listener) Close() error { return l.Listener.Close() }

func (l listener) Accept() (net.Conn, error) {
	accepted, err := l.acceptPatiently()
	if err != nil {
		return nil, err
	}
	c := newConn(l.instance, accepted)
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.conns == nil {
		return nil, errors.Join(net.ErrClosed, accepted.Close())
	}
	l.conns[c] = true
	return c, nil
}

// acceptPatiently waits out a shortage, as of file descriptors, which would stop fasthttp for good.
func (l listener) acceptPatiently() (net.Conn, error) {
	for pause := 5 * time.Millisecond; ; pause = min(2*pause, time.Second) {
		accepted, err := l.Listener.Accept()
		if failure, ok := errors.AsType[net.Error](err); !ok || !failure.Temporary() { //nolint:staticcheck // As net/http decides it.
			return accepted, err
		}
		l.site.ErrorLog.Printf("fast: %v; trying again in %v", err, pause)
		time.Sleep(pause)
	}
}

func (i *instance) forget(c *conn) {
	i.mu.Lock()
	defer i.mu.Unlock()
	delete(i.conns, c)
}

func (i *instance) connected() bool {
	i.mu.Lock()
	defer i.mu.Unlock()
	return len(i.conns) > 0
}

// lastCall is how long open connections have to send one last request.
const lastCall = 500 * time.Millisecond

func (i *instance) Shutdown(ctx context.Context) error {
	for end := time.Now().Add(lastCall); i.connected() && ctx.Err() == nil && time.Now().Before(end); {
		time.Sleep(5 * time.Millisecond)
	}
	return i.server.ShutdownWithContext(ctx)
}

func (i *instance) Close() error {
	i.mu.Lock()
	conns := i.conns
	i.conns = nil
	i.mu.Unlock()
	for c := range conns {
		c.cut()
	}
	return i.Listener.Close()
}

func (i *instance) serve(call *fasthttp.RequestCtx) {
	c := call.Conn().(*conn)
	x, status := c.newExchange(call)
	if x == nil {
		call.Error(http.StatusText(status), status)
		call.SetConnectionClose()
		return
	}
	if x.request.RequestURI == "*" { // OPTIONS for the whole server, which net/http answers too
		if x.body != nil {
			call.SetConnectionClose() // no limit would bound the wait for it
		}
		var deadline time.Time
		if limit := i.site.Limits.WriteTimeout; limit > 0 {
			deadline = time.Now().Add(limit)
		}
		_ = call.SetWriteDeadline(deadline) // even if zero; see writer.finish
		return
	}
	w := &c.writer
	w.begin(call, &x.request)
	aborted := true
	defer func() {
		value := recover()
		if value != nil && value != http.ErrAbortHandler { //nolint:errorlint // As net/http compares it.
			i.site.ErrorLog.Printf("fast: panic serving %s: %v\n%s", c.peer, value, debug.Stack())
		}
		w.finish(aborted)
		x.end()
		if aborted && value == nil { // runtime.Goexit, which takes fasthttp's loop with it
			_ = c.Close()
		}
	}()
	i.site.Handler.ServeHTTP(w, &x.request)
	aborted = false
}
