package telemetry

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"syscall"

	"github.com/livery/livery/client"
	"github.com/livery/livery/livery"
)

// The values of error.type that the layers treat specially.
const (
	typePanic        = "panic"
	typeTimeout      = "timeout"
	typeCanceled     = "canceled"
	typeDisconnected = "disconnected"
)

// sentinelTypes is in order of precedence.
var sentinelTypes = []struct {
	err  error
	name string
}{
	{context.Canceled, typeCanceled},
	{client.ErrCircuitOpen, "circuit_open"},
	{client.ErrOverloaded, "overloaded"},
	{client.ErrRateLimited, "rate_limited"},
	{client.ErrNoEndpoints, "no_endpoints"},
	{client.ErrRedirect, "redirect"},
	{client.ErrToken, "token"},
	{livery.ErrInvalidRequest, "invalid_request"},
	{livery.ErrBodyTooLarge, "request_too_large"},
	{livery.ErrResponseTooLarge, "response_too_large"},
	{syscall.ECONNREFUSED, "connection_refused"},
	{syscall.ECONNRESET, "connection_reset"},
	{syscall.EPIPE, "connection_reset"},
	{io.ErrUnexpectedEOF, "unexpected_eof"},
	{io.EOF, "unexpected_eof"},
}

// errorType names err from a fixed list. An error's text is never recorded: it may
// quote a URL, a token or a row of a database.
func errorType(err error) string {
	if caught, ok := errors.AsType[*livery.PanicError](err); ok && !caught.IsAbort() {
		return typePanic
	}
	if errors.Is(err, livery.ErrDisconnected) {
		return typeDisconnected
	}
	if timedOut(err) {
		return typeTimeout
	}
	for _, known := range sentinelTypes {
		if errors.Is(err, known.err) {
			return known.name
		}
	}
	if _, ok := errors.AsType[*net.DNSError](err); ok {
		return "dns"
	}
	if failedTLS(err) {
		return "tls"
	}
	return other
}

func timedOut(err error) bool {
	network, ok := errors.AsType[net.Error](err)
	return ok && network.Timeout() || errors.Is(err, context.DeadlineExceeded)
}

func failedTLS(err error) bool {
	_, certificate := errors.AsType[*tls.CertificateVerificationError](err)
	_, record := errors.AsType[tls.RecordHeaderError](err)
	op, ok := errors.AsType[*net.OpError](err)
	return certificate || record || ok && op.Op == "remote error" // a peer's alert
}
