package livery

import (
	"fmt"
	"net/http"
)

// ServeHTTP runs one exchange: it calls h, sends the response, and runs the
// [Request.OnDone] hooks. If the body fails part of the way, it panics with
// [http.ErrAbortHandler], which makes the server cut the connection. A panic
// that no layer recovers goes on to the server, after the hooks have run.
//
// The request shares r.Header, which the caller must not change afterwards.
func (h Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	var req Request
	var room []string
	if outer, ok := r.Context().Value(bridgedKey{}).(*bridged); ok {
		req = outer.resume(r).with(presetPart.unset()).begin()
		// The outer exchange's hooks want to know what was learned further in.
		req.OnDone(func(outcome Outcome) { outer.req.exchange.reach(outcome.Request.top) })
	} else {
		req, room = inbound(r)
	}
	if err := h.serve(w, req, room); err != nil {
		// With no connection to cut and the caller gone, as when a test cancels
		// an endless stream, there is nobody to tell.
		if r.Context().Err() == nil || r.Context().Value(http.LocalAddrContextKey) != nil {
			panic(http.ErrAbortHandler)
		}
	}
}

// inbound returns r as a Request, and room for the response's header values.
func inbound(r *http.Request) (Request, []string) {
	s := &struct {
		seed
		room [7]string
	}{}
	s.head.fill(r)
	if hasBody(r.Body) && !knownEmpty(r) {
		s.head.body = newInboundBody(r)
	}
	req := s.request()
	if r.Pattern != "" {
		req = req.routedBy(r)
	}
	return req, s.room[:]
}

// knownEmpty reports a request without a body whose Body is not http.NoBody, as
// over HTTP/2. In a request that a test put together, length 0 may mean unknown.
func knownEmpty(r *http.Request) bool { return r.ContentLength == 0 && r.ProtoMajor >= 2 }

// Serve is [Handler.ServeHTTP] for a request that did not come from net/http,
// and serves it in an exchange of its own. It returns an error if the body was
// cut short, which the caller must make plain to the client. A request with an
// [Request.Err] is answered with 400.
func (h Handler) Serve(w http.ResponseWriter, req Request) error {
	if err := req.Err(); err != nil {
		h = func(Request) Response { return Fail(&Problem{Status: http.StatusBadRequest, Err: err}) }
	}
	return h.serve(w, req.begin(), nil)
}

func (h Handler) serve(w http.ResponseWriter, req Request, room []string) error {
	req.exchange.writer = w
	s := sender{w: w, req: req, room: room, outermost: true}
	returned := false
	defer func() {
		if !returned {
			s.unwind(recover())
		}
	}()
	s.send(h(req))
	returned = true
	if isBug(s.cut) {
		req.Fault(s.cut)
	}
	s.end()
	return s.cut
}

// unwind ends an exchange that panicked, and lets the panic go on.
func (s *sender) unwind(recovered any) {
	caught := NewPanicError(recovered)
	if _, carried := recovered.(*PanicError); carried {
		// The server would log this goroutine's frames, not the ones at fault.
		s.req.Fault(fmt.Errorf("unrecovered %w", caught))
	}
	s.outcome.Err = caught
	s.end()
	if recovered != nil {
		panic(caught.Value)
	}
}
