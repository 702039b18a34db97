package layers

import (
	"errors"

	"go.uber.org/zap"

	"github.com/livery/livery/livery"
)

// Recover answers a panic inside it with a 500 that says nothing of the cause,
// and logs the panic with the frames of the goroutine that raised it.
// [net/http.ErrAbortHandler] passes through, unlogged.
//
// It also logs the exchange's faults (see [livery.Request.OnFault]): a panic in
// a streamed body or after a timeout, and a response that cannot be sent.
//
// A panic skips the way out of the layers inside Recover, so put it inside those
// whose headers the 500 should have, such as [RequestID]. To answer with a page
// of your own, see [livery.Wrap].
func Recover(log *zap.Logger) livery.Layer {
	log = requireLogger("Recover", log)
	report := func(req livery.Request, err error) {
		message := "fault"
		fields := append(make([]zap.Field, 0, 5),
			zap.String("method", clip(req.Method())), zap.String("path", clip(req.EscapedPath())), errorField(err))
		if id := req.ID(); id != "" {
			fields = append(fields, zap.String("request_id", id))
		}
		if caught, ok := errors.AsType[*livery.PanicError](err); ok {
			message, fields = "panic", append(fields, zap.ByteString("stack", caught.Stack))
		}
		log.Error(message, fields...)
	}
	return livery.Described(livery.LayerFunc(func(req livery.Request, next livery.Next) (resp livery.Response) {
		req.OnFault(report)
		defer func() {
			if value := recover(); value != nil {
				caught := livery.NewPanicError(value)
				if caught.IsAbort() {
					caught.Repanic()
				}
				report(req, caught)
				resp = livery.Fail(caught)
			}
		}()
		return next(req)
	}), livery.Description{Name: "Recover"})
}
