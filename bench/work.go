package main

import (
	"crypto/subtle"
	"encoding/binary"
	"encoding/hex"
	"io"
	"math/rand/v2"
	"net/http"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
)

// What the contestants share, so that they differ only in their frameworks.

const (
	bearer         = "Bearer s3cret"
	bodyLimit      = 1 << 20
	passThroughs   = 10
	requestIDField = "X-Request-Id"
)

type user struct {
	ID   string `json:"id"`
	Name string `json:"name"`
}

func findUser(id string) user { return user{ID: id, Name: "Ada Lovelace"} }

func authorized(header string) bool {
	return subtle.ConstantTimeCompare([]byte(header), []byte(bearer)) == 1
}

func newLogger(out io.Writer) *zap.Logger {
	return zap.New(zapcore.NewCore(zapcore.NewJSONEncoder(zap.NewProductionEncoderConfig()), zapcore.AddSync(out), zap.InfoLevel))
}

// newID costs what Livery's generator does. The peers' own cost more.
func newID() string {
	var id [48]byte
	binary.LittleEndian.PutUint64(id[32:], rand.Uint64()) //nolint:gosec // An id is not a secret.
	binary.LittleEndian.PutUint64(id[40:], rand.Uint64()) //nolint:gosec // An id is not a secret.
	hex.Encode(id[:32], id[32:])
	return string(id[:32])
}

// idFor also leaves the id in the request's header, as layers.RequestID and
// gin-contrib/requestid do, for proxies further in.
func idFor(r *http.Request) string {
	id := r.Header.Get(requestIDField)
	if id == "" {
		id = newID()
		r.Header.Set(requestIDField, id)
	}
	return id
}

func setSecurityHeaders(header http.Header) {
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("X-Frame-Options", "DENY")
	header.Set("Referrer-Policy", "no-referrer")
}

// logRequest writes the line that layers.AccessLog does.
func logRequest(log *zap.Logger, r *http.Request, route, id, ip string, status int, bytes int64, took time.Duration) {
	log.Info("request", zap.String("method", r.Method), zap.String("path", r.URL.Path), zap.String("route", route),
		zap.Int("status", status), zap.Int64("bytes", bytes), zap.Duration("duration", took),
		zap.String("request_id", id), zap.String("client_ip", ip))
}

// A contestant is one framework's way to do each piece of work.
type contestant struct {
	name string
	// service has a request id, an access log, recovery, three security headers
	// and a body limit, and a bearer check on its one route, which answers JSON.
	service func(*zap.Logger) http.Handler
	// bare answers its one route with 204, behind that many pass-through layers.
	bare func(layers int) http.Handler
}

var contestants = []contestant{
	{"Livery", liveryService, liveryBare},
	{"Gin", ginService, ginBare},
	{"Echo", echoService, echoBare},
	{"chi", chiService, chiBare},
}

var workloads = []struct {
	name  string
	build func(contestant) http.Handler
}{
	{"Service stack", func(c contestant) http.Handler { return c.service(newLogger(io.Discard)) }},
	{"Route with a param", func(c contestant) http.Handler { return c.bare(0) }},
	{"The same in 10 layers", func(c contestant) http.Handler { return c.bare(passThroughs) }},
}

// bareStatus makes each contestant read its parameter.
func bareStatus(id string) int {
	if id == "" {
		return http.StatusNotFound
	}
	return http.StatusNoContent
}
