package client

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/livery/livery/livery"
)

// ErrTimeout is wrapped by the error from a [Timeout] layer, beside
// [context.DeadlineExceeded]. The expiry of the caller's own context does not
// wrap it.
var ErrTimeout = errors.New("timed out")

// Timeout allows what is inside it d, up to the last byte of the response body.
// Outside [Retry] that is the time for the whole call; inside, for each try.
func Timeout(d time.Duration) Layer {
	if d <= 0 {
		misconfigured("Timeout", "d", "give a positive duration, or leave the layer out")
	}
	expiry := fmt.Errorf("%w after %v: %w", ErrTimeout, d, context.DeadlineExceeded)
	return LayerFunc(func(req livery.Request, next Next) (livery.Response, error) {
		ctx, cancel := context.WithTimeoutCause(req.Context(), d, expiry)
		resp, err := holding(req.WithContext(ctx), next, func(error) { cancel() })
		// A layer inside may have returned ctx.Err(), which names no cause.
		if errors.Is(err, context.DeadlineExceeded) && !errors.Is(err, ErrTimeout) && errors.Is(context.Cause(ctx), ErrTimeout) {
			err = expiry
		}
		return resp, err
	})
}

// holding calls next, and calls release exactly once: when the response's body
// has ended, or at once if next fails or panics.
func holding(req livery.Request, next Next, release func(error)) (resp livery.Response, err error) {
	err = errPanicked
	defer func() {
		if err != nil {
			release(err)
		} else {
			resp.OnBodyEnd(release)
		}
	}()
	return next(req)
}
