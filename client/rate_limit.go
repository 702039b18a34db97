package client

import (
	"errors"
	"fmt"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/livery/livery/livery"
)

// ErrRateLimited is wrapped by the error for a call that [RateLimit] refused, or
// that gave up waiting for its turn.
var ErrRateLimited = errors.New("the rate limit is used up")

// RateLimitConfig configures [RateLimit].
type RateLimitConfig struct {
	// Limit calls are allowed in each Per. Both are required.
	Limit int
	Per   time.Duration
	// Burst is how many calls may go at once after a pause. The default is Limit,
	// which can put up to twice Limit into one Per; 1 spaces calls evenly.
	Burst int
	// MaxWait is the longest that a call waits for its turn, which also bounds
	// how many do. The default is a minute; a negative value means no waiting.
	MaxWait time.Duration
}

// RateLimit makes calls wait their turn. One whose turn would come after MaxWait,
// or after its context's deadline, is refused at once with [ErrRateLimited].
// Inside [Retry], every try counts.
func RateLimit(config RateLimitConfig) Layer {
	if config.Limit <= 0 || config.Per <= 0 {
		misconfigured("RateLimit", "Limit and Per", "give both, such as 100 per time.Second")
	}
	if config.MaxWait == 0 {
		config.MaxWait = time.Minute
	}
	perSecond := rate.Limit(float64(config.Limit) / config.Per.Seconds())
	limiter := rate.NewLimiter(perSecond, orDefault("RateLimit", "Burst", config.Burst, config.Limit))
	// The limiter gives a turn back in full only if no later one was reserved meanwhile.
	var reserving sync.Mutex
	reserve := func(patience time.Duration) (*rate.Reservation, time.Duration) {
		reserving.Lock()
		defer reserving.Unlock()
		now := time.Now()
		turn := limiter.ReserveN(now, 1)
		wait := turn.DelayFrom(now)
		if wait > max(0, patience) {
			turn.CancelAt(now)
		}
		return turn, wait
	}

	layer := LayerFunc(func(req livery.Request, next Next) (livery.Response, error) {
		ctx, patience := req.Context(), max(0, config.MaxWait)
		if ctx.Err() != nil {
			return livery.Response{}, contextError(ctx)
		}
		if deadline, ok := ctx.Deadline(); ok {
			patience = min(patience, time.Until(deadline))
		}
		switch turn, wait := reserve(patience); {
		case wait == 0:
		case wait > patience:
			return livery.Response{}, ErrRateLimited
		case !sleep(ctx, wait):
			turn.Cancel()
			return livery.Response{}, fmt.Errorf("%w: %w", ErrRateLimited, contextError(ctx))
		}
		return next(req)
	})
	return Described(layer, livery.Description{Name: "RateLimit", Detail: fmt.Sprintf("%d per %v", config.Limit, config.Per), Inside: rateLimitInside()})
}
