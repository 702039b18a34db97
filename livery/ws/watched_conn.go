package ws

import (
	"bufio"
	"net"
	"net/http"
	"sync/atomic"
)

// A watchedWriter hands out a connection that tells whether it has ended. An error alone
// does not: a database's connection fails with the same ones.
type watchedWriter struct {
	http.ResponseWriter
	conn *watchedConn
}

func (w watchedWriter) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	conn, buffered, err := http.NewResponseController(w.ResponseWriter).Hijack()
	if err != nil {
		return nil, nil, err
	}
	// A failure shows again at the first write. The library redirects the reader itself.
	_ = buffered.Flush()
	w.conn.Conn = conn
	buffered.Writer.Reset(w.conn)
	return w.conn, buffered, nil
}

type watchedConn struct {
	net.Conn
	ended atomic.Bool
}

func (c *watchedConn) Read(p []byte) (int, error)  { return c.note(c.Conn.Read(p)) }
func (c *watchedConn) Write(p []byte) (int, error) { return c.note(c.Conn.Write(p)) }

func (c *watchedConn) note(n int, err error) (int, error) {
	if err != nil {
		c.ended.Store(true)
	}
	return n, err
}

func (c *watchedConn) Close() error {
	c.ended.Store(true)
	return c.Conn.Close()
}
