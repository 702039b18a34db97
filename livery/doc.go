// Package livery is middleware for Go in the style of Tower. A [Layer] takes a
// [Request] and the rest of the pipeline, and returns a [Response]. A [Stack]
// of layers around a [Handler] is a Handler again, and every Handler is an
// [net/http.Handler].
//
// The model has eight rules:
//
//  1. Values are immutable for good. With methods return a new value. A value
//     may be kept after its request, or shared between goroutines.
//  2. A layer may call next zero, one or many times, from any goroutine.
//  3. A returned response has not been sent yet. Work that belongs at the end
//     of the exchange goes in [Request.OnDone].
//  4. Whoever drops a response calls [Response.Close].
//  5. A body is the one part that is a stream. Bytes reads it once, up to a
//     limit, and every later reader gets the same bytes.
//  6. Errors are values. [Fail] picks the status, and never shows a client the
//     text of an unknown error or a panic.
//  7. Nothing is injected. What runs is what the stacks list.
//  8. Time comes from the standard library, so [testing/synctest] controls it.
package livery
