package main

import (
	"context"
	"errors"
	"net"
	"net/http"
	"os"
	"time"
)

// boundWaits makes transport give up on an upstream that takes no more of a request, or
// does not begin to answer it. Unlike a Timeout layer, it never counts the time that a
// healthy upload or stream takes.
func boundWaits(transport *http.Transport, timeout time.Duration) {
	transport.ResponseHeaderTimeout = timeout
	dial := transport.DialContext
	transport.DialContext = func(ctx context.Context, network, addr string) (net.Conn, error) {
		conn, err := dial(ctx, network, addr)
		if err != nil {
			return nil, err
		}
		return impatientConn{conn, timeout}, nil
	}
}

type impatientConn struct {
	net.Conn
	timeout time.Duration
}

// Write waits in two halves. The kernel wakes a writer only once much of its buffer is
// free, so it takes a second try to tell a slow reader from a stalled one.
func (c impatientConn) Write(p []byte) (total int, err error) {
	for fruitless := 0; fruitless < 2; {
		_ = c.SetWriteDeadline(time.Now().Add(c.timeout / 2))
		var n int
		n, err = c.Conn.Write(p[total:])
		if total += n; !errors.Is(err, os.ErrDeadlineExceeded) {
			break
		}
		if fruitless++; n > 0 {
			fruitless = 0
		}
	}
	return total, err
}

// CloseWrite lets an upgraded connection be closed in one direction.
func (c impatientConn) CloseWrite() error {
	if half, ok := c.Conn.(interface{ CloseWrite() error }); ok {
		return half.CloseWrite()
	}
	return errors.ErrUnsupported
}
