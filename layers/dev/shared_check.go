package dev

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/livery/livery/livery"
)

// A sharedCheck runs a check once for all the requests that want its result.
type sharedCheck struct {
	Check
	timeout, interval time.Duration

	mu     sync.Mutex
	latest *checkRun
	// returned is when latest's call returned, or zero while it has not.
	returned time.Time
}

// A checkRun is settled by the check's result or by its timeout, whichever is first.
type checkRun struct {
	once    sync.Once
	settled chan struct{}
	err     error
}

func (r *checkRun) settle(err error) {
	r.once.Do(func() {
		r.err = err
		close(r.settled)
	})
}

// await reports false if ctx ends before there is a result.
func (r *checkRun) await(ctx context.Context) bool {
	select {
	case <-r.settled:
		return true
	default:
	}
	select {
	case <-r.settled:
		return true
	case <-ctx.Done():
		return false
	}
}

// current returns the run to go by, and starts one if the last is too old.
func (c *sharedCheck) current() *checkRun {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.latest == nil || !c.returned.IsZero() && time.Since(c.returned) >= c.interval {
		c.latest, c.returned = &checkRun{settled: make(chan struct{})}, time.Time{}
		go c.run(c.latest)
	}
	return c.latest
}

func (c *sharedCheck) run(run *checkRun) {
	ctx, cancel := context.WithTimeout(context.Background(), c.timeout)
	defer cancel()
	overdue := fmt.Errorf("the check gave no answer within %v", c.timeout)
	defer context.AfterFunc(ctx, func() { run.settle(overdue) })()

	var err error
	returned := false
	defer func() {
		if !returned {
			err = livery.NewPanicError(recover())
		} else if ctx.Err() != nil {
			err = overdue
		}
		c.mu.Lock()
		c.returned = time.Now()
		c.mu.Unlock()
		run.settle(err)
	}()
	err = c.Run(ctx)
	returned = true
}
