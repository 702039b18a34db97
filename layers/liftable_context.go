package layers

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/livery/livery/livery"
)

// A liftableContext is like one from context.WithTimeout, but its deadline can
// be lifted: handlers hand their context to streams, which outlive the time
// allowed for making a response.
type liftableContext struct {
	context.Context // from context.WithCancelCause

	cancel   context.CancelCauseFunc
	parent   context.Context
	deadline time.Time
	timer    *time.Timer
	state    atomic.Int32
}

const (
	armed int32 = iota
	lifted
	expired
)

func withLiftableDeadline(req livery.Request, d time.Duration) *liftableContext {
	c := &liftableContext{parent: req.Context(), deadline: time.Now().Add(d)}
	c.Context, c.cancel = context.WithCancelCause(c.parent)
	c.timer = time.AfterFunc(d, func() {
		if c.state.CompareAndSwap(armed, expired) {
			c.cancel(context.DeadlineExceeded)
		}
	})
	return c
}

// endAfter cancels the context once both resp's body and the exchange have ended.
func (c *liftableContext) endAfter(req livery.Request, resp livery.Response) {
	cancel := func(livery.Outcome) { c.cancel(nil) }
	if resp.Streaming() {
		resp.OnBodyEnd(func(error) { req.OnDone(cancel) })
	} else {
		req.OnDone(cancel)
	}
}

// lift removes the deadline, and reports whether that was in time.
func (c *liftableContext) lift() bool {
	c.timer.Stop()
	return c.state.CompareAndSwap(armed, lifted) || c.state.Load() == lifted
}

// Deadline changes once, when the deadline is lifted. Otherwise a dialer used by
// a stream would see a deadline that has passed, and give up at once.
func (c *liftableContext) Deadline() (time.Time, bool) {
	outer, ok := c.parent.Deadline()
	if c.state.Load() == lifted || ok && outer.Before(c.deadline) {
		return outer, ok
	}
	return c.deadline, true
}

func (c *liftableContext) Err() error {
	err := c.Context.Err()
	if err != nil && c.timedOut() {
		return context.DeadlineExceeded
	}
	return err
}

func (c *liftableContext) timedOut() bool {
	return context.Cause(c.Context) == context.DeadlineExceeded //nolint:errorlint // It is this very value.
}

// Value hides the embedded context from those derived from c. They would
// otherwise attach to it directly, and report a timeout as context.Canceled.
func (c *liftableContext) Value(key any) any {
	value := c.Context.Value(key)
	if inner, ok := value.(context.Context); ok && inner == c.Context && (c.Context.Err() == nil || c.timedOut()) {
		return nil
	}
	return value
}

// AfterFunc lets derived contexts follow c without a goroutine each.
func (c *liftableContext) AfterFunc(f func()) (stop func() bool) {
	return context.AfterFunc(c.Context, f)
}
