package layers_test

import (
	"bufio"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
)

func everyLayer() livery.Stack {
	return livery.Stack{
		layers.TrustProxy("10.0.0.0/8"), layers.RequestID(), layers.AccessLog(zap.NewNop()), layers.AllowHosts("h"), layers.SecureHeaders(),
		layers.CORS(layers.CORSConfig{Origins: []string{"*"}}), layers.Compress(), layers.CacheControl(layers.CacheControlConfig{}),
		layers.SetResponseHeaders(http.Header{"Set-Cookie": {"s=1"}}), layers.SetRequestHeaders(http.Header{"A": {"1"}}), layers.Recover(zap.NewNop()),
		layers.RateLimit(layers.RateLimitConfig{Limit: 99, Per: time.Second}), layers.BodyLimit(1 << 20), layers.Decompress(),
		layers.Timeout(patience), layers.Deadline(patience), layers.ConcurrencyLimit(9), layers.Head(), layers.ETag(), layers.StaticLayer(site(built)),
		layers.BasicAuthWith(layers.BasicAuthConfig{Users: map[string]string{"a": "b"}, Optional: true}),
		layers.APIKeyWith(layers.APIKeyConfig{Keys: tokens, Optional: true}), layers.Bearer(tokens), layers.RequireRole("admin"),
		layers.Accepts("text/plain"), layers.ContentType("text/plain"), layers.Idempotency(),
	}
}

func TestFlushAndHijackWorkThroughEveryLayer(t *testing.T) {
	step := make(chan struct{})
	s := serve(t, everyLayer().Then(livery.FromHTTP(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		control, asserting := http.NewResponseController(w), r.URL.RawQuery == "assert"
		if r.URL.Path == "/hijack" {
			hijack := control.Hijack
			if asserting {
				hijack = w.(http.Hijacker).Hijack
			}
			w.WriteHeader(http.StatusSwitchingProtocols)
			conn, _, err := hijack()
			step <- must(struct{}{}, err)
			_ = conn.Close()
			return
		}
		_, _ = io.WriteString(w, "early\n")
		if asserting {
			w.(http.Flusher).Flush()
		} else {
			must(0, control.Flush())
		}
		step <- struct{}{}
	}))))
	for _, method := range []string{"GET", "POST"} {
		for _, target := range []string{"/flush", "/flush?assert", "/hijack", "/hijack?assert"} {
			resp := raw(t, s, method+" "+target+" HTTP/1.1\r\nHost: h\r\nAuthorization: Bearer t-ada\r\nAccept-Encoding: gzip\r\nIdempotency-Key: "+target+"\r\n\r\n")
			equal(t, "cookie", resp.Header.Get("Set-Cookie"), "s=1")
			if strings.HasPrefix(target, "/flush") {
				equal(t, "line", must(bufio.NewReader(decoder("gzip", resp.Body)).ReadString('\n')), "early\n")
			} else {
				equal(t, "status", resp.StatusCode, 101)
			}
			receive(t, step)
		}
	}
}
