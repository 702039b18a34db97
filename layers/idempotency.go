package layers

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"mime"
	"net/http"
	"strings"
	"time"

	"github.com/livery/livery/livery"
)

// IdempotencyConfig configures [IdempotencyWith].
type IdempotencyConfig struct {
	// Store keeps the responses. The default is a new [NewMemoryIdempotencyStore].
	Store IdempotencyStore
	// StoreTimeout bounds each call of the store. The default is 2 seconds.
	StoreTimeout time.Duration
	// TTL is how long a response is kept. The default is 24 hours.
	TTL time.Duration
	// MaxBytes is the largest response body that is kept. The default is 1 MiB.
	MaxBytes int64
	// Required answers 400 to a request that should have a key and has none.
	Required bool
	// Caller says whose key it is. The default is the [Identity]; without one, the
	// Authorization header; and without that, the ClientIP. The cookies are then part
	// of the request, so a repeat with others gets 422.
	Caller func(livery.Request) string
	// Keep says which statuses are kept. After any other, the key can be used
	// again. The default keeps all but those that say that nothing was done: 401,
	// 403, 408, 425, 429 and 503.
	Keep func(status int) bool
}

// An IdempotencyStore keeps opaque values for [Idempotency], each for a time by
// the store's own clock. Both methods are atomic, and are called from many
// goroutines.
type IdempotencyStore interface {
	// Add stores value if the key has none, and returns nil. Otherwise it returns
	// the value that the key has.
	Add(ctx context.Context, key string, value []byte, ttl time.Duration) (existing []byte, err error)
	// Swap stores value, or removes the key if that is nil, provided that the key's
	// value is old. It reports whether it was.
	Swap(ctx context.Context, key string, old, value []byte, ttl time.Duration) (swapped bool, err error)
}

// Idempotency makes it safe to send a request twice. For a method other than GET,
// HEAD, OPTIONS or QUERY, a repeat of a caller's Idempotency-Key gets the first
// response, marked Idempotent-Replayed, and the handler does not run. It gets 409
// while the first is in flight, and 422 if its method, URL or body differs. If the
// store fails, the answer is 503 and the handler does not run.
//
// The handler's context does not end when the client hangs up, so that the work is
// finished for the repeat. A 500 is kept, and a panic as one, since the work may
// have been done. A stream is sent as it comes and kept when it ends; if it is too
// long, breaks off or is dropped, a repeat gets 410. The request body is read into
// memory, within its limit.
//
// Put it inside authentication, [Compress] and [Timeout].
func Idempotency() livery.Layer { return IdempotencyWith(IdempotencyConfig{}) }

// IdempotencyWith is [Idempotency] with a configuration.
func IdempotencyWith(config IdempotencyConfig) livery.Layer {
	config.StoreTimeout = orDefault("Idempotency", "StoreTimeout", config.StoreTimeout, 2*time.Second)
	config.TTL = orDefault("Idempotency", "TTL", config.TTL, 24*time.Hour)
	config.MaxBytes = orDefault("Idempotency", "MaxBytes", config.MaxBytes, 1<<20)
	if config.Store == nil {
		config.Store = NewMemoryIdempotencyStore(0)
	}
	if config.Keep == nil {
		config.Keep = mayHaveBeenDone
	}
	return &idempotency{config}
}

// callerOf also returns the cookies of a caller who is known only by address. They
// may tell two users apart, or may only have changed between two tries, so a
// difference in them can neither be replayed to nor run again.
func (l *idempotency) callerOf(req livery.Request) (caller, cookies string) {
	if l.Caller != nil {
		return l.Caller(req), ""
	}
	if identity, ok := IdentityOf(req); ok {
		return "identity " + quote(identity.Via) + identity.Subject, ""
	}
	if authorization := req.Header("Authorization"); authorization != "" {
		return "authorization " + authorization, ""
	}
	return string(appendNetwork([]byte("client "), req.ClientIP())), joined(req.HeaderValues("Cookie"))
}

func mayHaveBeenDone(status int) bool {
	switch status {
	case http.StatusUnauthorized, http.StatusForbidden, http.StatusRequestTimeout, http.StatusTooEarly,
		http.StatusTooManyRequests, http.StatusServiceUnavailable:
		return false
	}
	return true
}

type idempotency struct{ IdempotencyConfig }

const maxIdempotencyKey = 255

func (l *idempotency) Describe() livery.Description {
	return livery.Description{Name: "Idempotency", Inside: idempotencyInside(l.IdempotencyConfig)}
}

func (l *idempotency) Call(req livery.Request, next livery.Next) livery.Response {
	lines := req.HeaderValues("Idempotency-Key")
	if isRead(req) || req.Method() == http.MethodOptions || req.Method() == "QUERY" || len(lines) == 0 && !l.Required {
		return next(req)
	}
	key := unquote(trim(joined(lines)))
	if len(lines) != 1 || key == "" || len(key) > maxIdempotencyKey {
		return refuse(http.StatusBadRequest, "Send one Idempotency-Key header, of 1 to 255 characters.")
	}
	caller, cookies := l.callerOf(req)
	fingerprint, err := fingerprintOf(req, cookies)
	if err != nil {
		return livery.Fail(err)
	}
	c := newClaim(&l.IdempotencyConfig, req, digestOf([]byte(caller), []byte(key)), fingerprint)
	first, err := c.take()
	switch {
	case err != nil:
		return livery.Fail(&livery.Problem{Status: http.StatusServiceUnavailable, Err: fmt.Errorf("layers.Idempotency: %w", err)}).
			WithHeader("Retry-After", "1")
	case first == nil:
		return c.run(next)
	case first.Fingerprint != fingerprint:
		return refuse(http.StatusUnprocessableEntity, "This Idempotency-Key was used for a different request.")
	}
	return first.replay()
}

func fingerprintOf(req livery.Request, cookies string) (string, error) {
	body, err := req.Bytes()
	if err != nil {
		return "", err
	}
	// A client makes a new boundary each time that it sends the same form.
	kind, params, _ := mime.ParseMediaType(req.Header("Content-Type"))
	if boundary := params["boundary"]; boundary != "" && strings.HasPrefix(kind, "multipart/") {
		body = bytes.ReplaceAll(body, []byte("--"+boundary), []byte("--"))
	}
	// A mount takes its prefix, and the parameters in it, off the path.
	target := fmt.Appendf(nil, "%s %q %q %q %s?%s", req.Method(), strings.ToLower(req.Host()), req.Route(), req.Params(), req.EscapedPath(), req.RawQuery())
	return digestOf(target, []byte(kind), body, []byte(cookies)), nil
}

func digestOf(parts ...[]byte) string {
	digest := sha256.New()
	for _, part := range parts {
		_, _ = fmt.Fprintf(digest, "%d:", len(part))
		digest.Write(part)
	}
	return hex.EncodeToString(digest.Sum(nil))
}
