package layers

import (
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/livery/livery/livery"
)

// maxLoggedText bounds each logged field whose length a client can choose.
const maxLoggedText = 2048

// requireLogger turns off zap's own stack traces, which would show only the
// layer that logs.
func requireLogger(layer string, log *zap.Logger) *zap.Logger {
	if log == nil {
		misconfigured(layer, "log", "give a logger; zap.NewNop() discards everything")
	}
	return log.WithOptions(zap.AddStacktrace(zapcore.InvalidLevel))
}

func clip(text string) string {
	if len(text) <= maxLoggedText {
		return text
	}
	return strings.ToValidUTF8(text[:maxLoggedText], "") + "…"
}

// errorField leaves out the query of the URL that net/http's client puts in its
// errors, where API keys often are.
func errorField(err error) zap.Field {
	text := fmt.Sprint(err) // which survives an Error method that panics
	if failed, ok := errors.AsType[*url.Error](err); ok && failed != nil {
		if bare, _, hasQuery := strings.Cut(failed.URL, "?"); hasQuery {
			text = strings.ReplaceAll(text, strconv.Quote(failed.URL), strconv.Quote(bare))
		}
	}
	return zap.String("error", clip(text))
}

var logFieldsKey = livery.NewKey[*[]zap.Field]("log fields")

// WithLogFields returns req with more fields for its line in the access log. It works
// from any layer, inside [AccessLog] or outside.
func WithLogFields(req livery.Request, fields ...zap.Field) livery.Request {
	var earlier []zap.Field
	if added, _ := logFieldsKey.Get(req); added != nil {
		earlier = *added
	}
	return logFieldsKey.Set(req, new(slices.Concat(earlier, fields)))
}
