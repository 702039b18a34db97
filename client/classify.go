package client

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net"
	"net/http"
	"slices"

	"github.com/livery/livery/livery"
)

// Idempotent reports whether sending req twice does no more than sending it
// once: its method is GET, HEAD, OPTIONS, TRACE, PUT, DELETE or QUERY, or it has
// an Idempotency-Key header.
func Idempotent(req livery.Request) bool {
	switch req.Method() {
	case http.MethodGet, http.MethodHead, http.MethodOptions, http.MethodTrace, http.MethodPut, http.MethodDelete, methodQuery:
		return true
	}
	return req.Header("Idempotency-Key") != ""
}

// Transient reports whether another try might do better: the status is 429, 502,
// 503 or 504, or the error is not one that would only recur, such as a bad
// request, a bad certificate, an unknown host, a body that is too large, or the
// refusal of one of this package's layers.
func Transient(resp livery.Response, err error) bool {
	if resp, err = seeThrough(resp, err); err != nil {
		return !ours(err) && !hopeless(err)
	}
	switch resp.Status() {
	case http.StatusTooManyRequests, http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout:
		return true
	}
	return false
}

// Failed reports an error or a 5xx.
func Failed(resp livery.Response, err error) bool {
	resp, err = seeThrough(resp, err)
	return err != nil || resp.Status() >= http.StatusInternalServerError
}

// seeThrough undoes CheckStatus.
func seeThrough(resp livery.Response, err error) (livery.Response, error) {
	if err != nil && !errors.Is(err, ErrToken) {
		if status, ok := errors.AsType[*StatusError](err); ok {
			return status.Response, nil
		}
	}
	return resp, err
}

// A verdict is what a result says of a server.
type verdict int

const (
	neutral verdict = iota
	success
	failure
)

func judge(resp livery.Response, err error, isFailure func(livery.Response, error) bool) verdict {
	switch resp, err = seeThrough(resp, err); {
	case err != nil && ours(err):
		return neutral
	case isFailure(resp, err):
		return failure
	}
	return success
}

// ours reports an error that arose on this side, and says nothing of the server.
func ours(err error) bool {
	return refused(err) || has[*livery.PanicError](err) || isAny(err,
		context.Canceled, errNoResponse, errPanicked, errUploadStalled, errLiftedRefusal, ErrRedirect, ErrToken,
		livery.ErrInvalidRequest, livery.ErrBodyConsumed, livery.ErrBodyTooLarge, livery.ErrResponseTooLarge)
}

// refused reports that a layer would not let the call through.
func refused(err error) bool {
	return isAny(err, ErrCircuitOpen, ErrOverloaded, ErrRateLimited, ErrNoEndpoints)
}

func isAny(err error, targets ...error) bool {
	return slices.ContainsFunc(targets, func(target error) bool { return errors.Is(err, target) })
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
