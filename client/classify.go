package client

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net"
	"net/http"

	"github.com/livery/livery/livery"
)

// Idempotent reports whether sending req twice does no more than sending it
// once: its method is GET, HEAD, OPTIONS, TRACE, PUT, DELETE or QUERY, or it has
// an Idempotency-Key header.
func Idempotent(req livery.Request) bool {
	switch req.Method() {
	case http.MethodGet, http.MethodHead, http.MethodOptions, http.MethodTrace, http.MethodPut, http.MethodDelete, "QUERY":
		return true
	}
	return req.Header("Idempotency-Key") != ""
}

// Transient reports whether another try might do better: the status is 429, 502,
// 503 or 504, or the error is not one that would only recur, such as a bad
// request, a bad certificate, an unknown host or a body that is too large.
func Transient(resp livery.Response, err error) bool {
	if err != nil {
		return !ours(err) && !hopeless(err)
	}
	switch resp.Status() {
	case http.StatusTooManyRequests, http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout:
		return true
	}
	return false
}

// ours reports an error that arose on this side, and says nothing of the server.
func ours(err error) bool {
	for _, own := range []error{
		context.Canceled, errNoResponse, errPanicked,
		livery.ErrInvalidRequest, livery.ErrBodyConsumed, livery.ErrBodyTooLarge, livery.ErrResponseTooLarge,
	} {
		if errors.Is(err, own) {
			return true
		}
	}
	return has[*livery.PanicError](err)
}

// hopeless reports a failure to reach the server that no wait will mend.
func hopeless(err error) bool {
	if dns, ok := errors.AsType[*net.DNSError](err); ok {
		return dns.IsNotFound
	}
	// crypto/tls reports the server's alerts, such as a refused certificate, so.
	if op, ok := errors.AsType[*net.OpError](err); ok && op.Op == "remote error" {
		return true
	}
	return has[*tls.CertificateVerificationError](err) || has[tls.RecordHeaderError](err) || has[*net.AddrError](err) ||
		has[x509.UnknownAuthorityError](err) || has[x509.HostnameError](err) || has[x509.CertificateInvalidError](err)
}

func has[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}
