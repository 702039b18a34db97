package dev

import (
	"slices"
	"sync"
	"time"
)

const (
	maxSpans = 200
	// maxCalls bounds the calls of next that one span keeps.
	maxCalls = 16
	// spareTraces is room for the tools' own requests, which are added and then removed.
	spareTraces = 8
)

// A moment is the time since a request began, in nanoseconds.
type moment = time.Duration

// A trace is all that is known of one request. It holds only text that is masked and
// bounded. It can still grow after the exchange, from work that outlives it.
type trace struct {
	mu sync.Mutex
	summary
	Headers      []nameValue `json:"headers"`
	ReplyHeaders []nameValue `json:"replyHeaders"`
	Spans        []*span     `json:"spans"`
	// Omitted counts the spans that were over the limit.
	Omitted int `json:"omitted"`
	// Returned is when the outermost layer had its response; the rest is sending.
	Returned *moment `json:"returned"`
	Streamed bool    `json:"streamed"`
	Bytes    int64   `json:"bytes"`
	Error    string  `json:"error"`
	// Now is when the page asked, which is how far unfinished spans have got.
	Now moment `json:"now"`
}

// A summary is a trace's row in the list.
type summary struct {
	ID     int64     `json:"id"`
	Began  time.Time `json:"began"`
	Method string    `json:"method"`
	Target string    `json:"target"`
	Route  string    `json:"route"`
	Status int       `json:"status"`
	Ended  *moment   `json:"ended"`
	// Note names the span that cut the request short, and says how.
	Note string `json:"note"`
	// Revision grows with every change.
	Revision int `json:"revision"`
}

// A span is one run of a layer, a handler or an outbound call.
type span struct {
	outer *span
	// ID counts from 1, and Parent is 0 for the outermost.
	ID     int     `json:"id"`
	Parent int     `json:"parent"`
	Kind   string  `json:"kind"`
	Name   string  `json:"name"`
	Detail string  `json:"detail"`
	Start  moment  `json:"start"`
	End    *moment `json:"end"`
	// Late marks a span that began after the exchange had ended.
	Late bool `json:"late"`
	// Inward is its own time before it first called next, and Outward all its own since.
	Inward  moment  `json:"inward"`
	Outward moment  `json:"outward"`
	Verdict verdict `json:"verdict"`
	Status  int     `json:"status"`
	Error   string  `json:"error"`
	// Calls are the first calls of next, and Called counts them all.
	Calls  []*nextCall `json:"calls"`
	Called int         `json:"called"`
	// Changes are to the response.
	Changes []change `json:"changes"`
	// Attempt and BodyEnd are for an outbound call.
	Attempt int     `json:"attempt,omitempty"`
	BodyEnd *moment `json:"bodyEnd,omitempty"`
}

// abandoned reports whether a span around s has ended, so that s's response is not the one sent.
func (s *span) abandoned() bool {
	return s.outer != nil && (s.outer.End != nil || s.outer.abandoned())
}

type nextCall struct {
	Start moment  `json:"start"`
	End   *moment `json:"end"`
	// Changes are to the request.
	Changes []change `json:"changes"`
}

// A verdict is how a span ended, if not in the ordinary way.
type verdict string

const (
	answered  verdict = "short-circuited"
	timedOut  verdict = "timed out"
	leftEarly verdict = "did not wait"
	panicked  verdict = "panicked"
	unwound   verdict = "unwound"
	recovered verdict = "recovered"
)

// update changes the trace, and is the only way to.
func (t *trace) update(edit func(now moment)) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.Revision++
	edit(time.Since(t.Began))
}

// open starts a span. One that is over the limit works like any other, but is not kept.
func (t *trace) open(parent *span, s *span) *span {
	t.update(func(now moment) {
		s.Start, s.Late = now, t.Ended != nil
		if parent != nil {
			s.outer, s.Parent = parent, parent.ID
		}
		if len(t.Spans) == maxSpans {
			t.Omitted++
			return
		}
		t.Spans = append(t.Spans, s)
		s.ID = len(t.Spans)
	})
	return s
}

// history is the latest traces, the oldest first.
type history struct {
	limit int

	mu     sync.Mutex
	traces []*trace
	// lastID starts from a time, so that an open page never takes a request for one
	// from before a restart.
	lastID int64
}

func (h *history) add(t *trace) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.lastID = max(h.lastID+1, t.Began.UnixMicro())
	t.ID = h.lastID
	h.traces = appendBounded(h.traces, t, h.limit+spareTraces)
}

func (h *history) remove(t *trace) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.traces = slices.DeleteFunc(h.traces, func(other *trace) bool { return other == t })
}

func (h *history) latest() []*trace {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Clone(h.traces[max(0, len(h.traces)-h.limit):])
}
