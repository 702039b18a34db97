package layers

import (
	"strconv"

	"github.com/livery/livery/livery"
)

// BodyLimit bounds the request body at limit bytes, in place of the 8 MiB that
// [livery.Request.Bytes] allows by default. A request that declares more gets
// 413 at once. For one that does not say, readers get limit bytes and then an
// error that [livery.Fail] answers with 413.
//
// Of two limits the tighter holds. To allow one route more, put the usual limit
// on the other routes' scope, or under [livery.When].
func BodyLimit(limit int64) livery.Layer {
	if limit < 0 {
		misconfigured("BodyLimit", "limit", "give a number of bytes; 0 allows no body")
	}
	return &bodyLimit{limit}
}

type bodyLimit struct{ bytes int64 }

func (l *bodyLimit) Describe() livery.Description {
	return livery.Description{Name: "BodyLimit", Detail: strconv.FormatInt(l.bytes, 10)}
}

func (l *bodyLimit) Call(req livery.Request, next livery.Next) livery.Response {
	switch length := req.ContentLength(); {
	case length == 0:
		return next(req)
	case length > l.bytes:
		return livery.Fail(livery.BodyTooLarge(l.bytes))
	}
	return next(req.WithBodyLimit(l.bytes))
}
