package main

import (
	"context"
	"time"

	"github.com/redis/go-redis/v9"
	"go.uber.org/zap"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/layers/redisstore"
)

// redisTimeout is the most that a stalled Redis adds to a request.
const redisTimeout = 500 * time.Millisecond

// openCounts returns where to count requests. A Redis that does not answer is only a
// warning, so that a gateway can restart during its outage: requests pass until it is back.
func openCounts(ctx context.Context, addr string, log *zap.Logger) (counts layers.RateStore, release func()) {
	if addr == "" {
		return layers.NewMemoryRateStore(0), func() {}
	}
	redis.SetLogger(redisLog{log.Named("redis").Sugar()})
	// One dial and one quick retry, or every request would wait out the backoff.
	db := redis.NewClient(&redis.Options{Addr: addr, ContextTimeoutEnabled: true, DialerRetries: 1, MaxRetries: 1})
	ctx, cancel := context.WithTimeout(ctx, redisTimeout)
	defer cancel()
	if err := db.Ping(ctx).Err(); err != nil {
		log.Warn("-redis does not answer, and no request is limited until it does", zap.String("addr", addr), zap.Error(err))
	}
	return redisstore.NewRateStore(db, "gateway:"), func() { _ = db.Close() }
}

// redisLog keeps the client's own lines in the format of the rest.
type redisLog struct{ *zap.SugaredLogger }

func (l redisLog) Printf(_ context.Context, format string, args ...any) { l.Warnf(format, args...) }
