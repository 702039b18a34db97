package redisstore_test

import (
	"bytes"
	"context"
	"flag"
	"io"
	"net"
	"os"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/logging"
	"go.uber.org/goleak"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/layers/redisstore/redistest"
)

func TestMain(m *testing.M) {
	logging.Disable()
	_ = flag.Set("test.parallel", "8") // the tests mostly wait; the command line still decides
	code := m.Run()
	// Goroutines that pause between tries take a second to see that a client is closed.
	leaks := goleak.Find()
	for deadline := time.Now().Add(10 * time.Second); leaks != nil && time.Now().Before(deadline); {
		leaks = goleak.Find()
	}
	if leaks != nil {
		_, _ = io.WriteString(os.Stderr, leaks.Error())
		code = 1
	}
	os.Exit(code)
}

var (
	one, two, three = []byte("one"), []byte("two"), []byte("three")
	hourly          = layers.Rate{Interval: time.Hour, Burst: 1}
)

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

// must is for calls that have no reason to fail.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(15 * time.Second); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

func clientWith(t *testing.T, server *redistest.Server, options redis.Options) *redis.Client {
	options.Addr = server.Addr()
	client := redis.NewClient(&options)
	t.Cleanup(func() { _ = client.Close() })
	return client
}

// A network is the way to a real server, on which a script or its reply can be held up.
type network struct {
	beforeSend, beforeLoss atomic.Pointer[func()]
}

// loseReply breaks the connection once the next script has been answered and meanwhile
// has returned.
func (n *network) loseReply(meanwhile func()) { n.beforeLoss.Store(&meanwhile) }

// delay holds the next script back until wait returns.
func (n *network) delay(wait func()) { n.beforeSend.Store(&wait) }

func (n *network) dial(ctx context.Context, kind, addr string) (net.Conn, error) {
	conn, err := new(net.Dialer).DialContext(ctx, kind, addr)
	if err != nil {
		return nil, err
	}
	return &faultyConn{Conn: conn, network: n}, nil
}

type faultyConn struct {
	net.Conn
	network *network
}

func (c *faultyConn) Write(p []byte) (int, error) {
	if !bytes.Contains(p, []byte("evalsha")) {
		return c.Conn.Write(p)
	}
	if wait := c.network.beforeSend.Swap(nil); wait != nil {
		(*wait)()
	}
	n, err := c.Conn.Write(p)
	if meanwhile := c.network.beforeLoss.Swap(nil); meanwhile != nil {
		_, _ = c.Read(make([]byte, 1))
		(*meanwhile)()
		return n, io.ErrUnexpectedEOF
	}
	return n, err
}
