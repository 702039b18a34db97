package client

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/livery/livery/livery"
)

// ErrOverloaded is wrapped by the error for a call that [Concurrency] refused,
// or that gave up in its queue.
var ErrOverloaded = errors.New("too many calls are in flight")

// ConcurrencyConfig configures [ConcurrencyWith].
type ConcurrencyConfig struct {
	// Limit is the most calls in flight. It is required.
	Limit int
	// Queue is how many more may wait, first come first served. The default is
	// none.
	Queue int
	// MaxWait, if set, bounds the wait. The request's context always does.
	MaxWait time.Duration
}

// Concurrency allows n calls in flight, and refuses more with [ErrOverloaded].
// A call holds its slot until its response body has ended. Inside [Retry], no
// slot is held during a backoff.
func Concurrency(n int) Layer { return ConcurrencyWith(ConcurrencyConfig{Limit: n}) }

// ConcurrencyWith is [Concurrency] with a configuration.
func ConcurrencyWith(config ConcurrencyConfig) Layer {
	switch {
	case config.Limit <= 0:
		misconfigured("Concurrency", "Limit", "give a positive number of calls")
	case config.Queue < 0:
		misconfigured("Concurrency", "Queue", "give a positive length, or leave it zero for no queue")
	case config.MaxWait < 0 || config.MaxWait > 0 && config.Queue == 0:
		misconfigured("Concurrency", "MaxWait", "give a positive duration and a Queue, or leave it zero")
	}
	return &concurrency{ConcurrencyConfig: config, slots: semaphore.NewWeighted(int64(config.Limit))}
}

type concurrency struct {
	ConcurrencyConfig
	slots   *semaphore.Weighted
	waiting atomic.Int64
}

func (l *concurrency) Describe() livery.Description {
	return livery.Description{Name: "Concurrency", Detail: strconv.Itoa(l.Limit), Inside: concurrencyInside()}
}

func (l *concurrency) Call(req livery.Request, next Next) (livery.Response, error) {
	if !l.slots.TryAcquire(1) {
		if err := l.queue(req.Context()); err != nil {
			return livery.Response{}, err
		}
	}
	return holding(req, next, func(error) { l.slots.Release(1) })
}

func (l *concurrency) queue(ctx context.Context) error {
	defer l.waiting.Add(-1)
	if l.waiting.Add(1) > int64(l.Queue) {
		return ErrOverloaded
	}
	wait := ctx
	if l.MaxWait > 0 {
		var cancel context.CancelFunc
		wait, cancel = context.WithTimeout(ctx, l.MaxWait)
		defer cancel()
	}
	switch {
	case l.slots.Acquire(wait, 1) == nil:
		return nil
	case ctx.Err() != nil:
		return fmt.Errorf("%w: %w", ErrOverloaded, contextError(ctx))
	}
	return ErrOverloaded
}
