package server

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"syscall"

	"golang.org/x/net/netutil"

	"github.com/livery/livery/livery"
)

// A site is a listener that is open.
type site struct {
	Listener
	server    *Server
	handler   livery.Handler
	altSvc    string
	instances []Instance
}

// openSite tries again if it was free to pick the port, and an engine finds it taken.
func (s *Server) openSite(l Listener) (opened *site, err error) {
	if l.TLS, err = s.tlsFor(l); err != nil {
		return nil, err
	}
	for try := 1; ; try++ {
		opened = &site{Listener: l, server: s, handler: livery.Stack{livery.ListenerKey().Put(livery.Values{}, l.Name)}.Then(l.Handler)}
		if err = opened.open(); err == nil {
			return opened, nil
		}
		opened.close()
		if try == 5 || !strings.HasSuffix(l.Addr, ":0") || !errors.Is(err, syscall.EADDRINUSE) {
			return nil, err
		}
	}
}

func (s *site) open() (err error) {
	limits := s.server.config.Limits
	if s.Socket == nil {
		if s.Socket, err = listen(s.Addr); err != nil {
			return err
		}
	}
	if limits.WriteTimeout > 0 {
		s.Socket = pacedListener{s.Socket}
	}
	if limits.MaxConnections > 0 {
		s.Socket = netutil.LimitListener(s.Socket, limits.MaxConnections)
	}
	s.instances = []Instance{s.newNetHTTP()}
	var advertised []string
	for _, engine := range s.Engines {
		instance, err := engine.Open(Site{
			Addr: s.Socket.Addr(), TLS: s.TLS.Clone(), Handler: http.HandlerFunc(s.serveForEngine), Limits: limits, ErrorLog: s.server.errorLog,
		})
		if err != nil {
			return err
		}
		if s.instances = append(s.instances, instance); instance.AltSvc() != "" {
			advertised = append(advertised, instance.AltSvc())
		}
	}
	s.altSvc = strings.Join(advertised, ", ")
	return nil
}

func (s *site) close() {
	for _, instance := range s.instances {
		_ = instance.Close()
	}
	if s.Socket != nil {
		_ = s.Socket.Close()
	}
}

func (s *site) url() string {
	addr := s.Socket.Addr()
	switch {
	case addr.Network() == "unix":
		return "unix:" + addr.String()
	case s.TLS != nil:
		return "https://" + addr.String()
	}
	return "http://" + addr.String()
}

// baseContext is what the contexts of all requests derive from.
func (s *site) baseContext() context.Context {
	return livery.WithShutdown(s.server.closing, s.server.draining, s.server.stopping)
}

// serveForEngine gives a request what net/http's have from their base context.
func (s *site) serveForEngine(w http.ResponseWriter, r *http.Request) {
	ctx, cancel := context.WithCancelCause(s.baseContext())
	defer cancel(nil)
	defer context.AfterFunc(r.Context(), func() { cancel(nil) })()
	// Faults go to the ErrorLog of the server under this key.
	values := context.WithValue(ctx, http.ServerContextKey, s.instances[0].(*netHTTP).Server)
	s.ServeHTTP(w, r.WithContext(context.WithValue(values, http.LocalAddrContextKey, r.Context().Value(http.LocalAddrContextKey))))
}

func (s *site) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s.server.requests.Add(1)
	defer s.server.requests.Add(-1)
	g := &guard{site: s, w: w, http1: r.ProtoMajor == 1}
	aborted := true
	defer func() { g.finish(aborted) }()
	if r.ContentLength != 0 {
		r = g.watchBody(r)
	}
	if g.http1 {
		s.handler.ServeHTTP(hijackableGuard{g}, r)
	} else {
		s.handler.ServeHTTP(g, r)
	}
	aborted = false
}
