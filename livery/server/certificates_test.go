package server_test

import (
	"crypto/tls"
	"net"
	"os"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/livery/livery/livery/server"
)

// pipes is a listener in memory, on which synctest's clock can run.
type pipes struct {
	conns  chan net.Conn
	closed chan struct{}
	once   sync.Once
}

func (p *pipes) Addr() net.Addr { return &net.UnixAddr{Net: "unix", Name: "pipes"} }

func (p *pipes) Close() error {
	p.once.Do(func() { close(p.closed) })
	return nil
}

func (p *pipes) Accept() (net.Conn, error) {
	select {
	case conn := <-p.conns:
		return conn, nil
	case <-p.closed:
		return nil, net.ErrClosed
	}
}

func (p *pipes) presents(cert certificate) bool {
	near, far := net.Pipe()
	defer func() { _ = near.Close() }()
	p.conns <- far
	_ = near.SetDeadline(time.Now().Add(time.Second))
	return tls.Client(near, &tls.Config{RootCAs: cert.trust.RootCAs, ServerName: "127.0.0.1"}).Handshake() == nil
}

func TestARenewedCertificateIsPickedUpOnlyOnceItIsWhole(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		old, renewed := newCertificate(t, time.Hour), newCertificate(t, time.Hour)
		socket := &pipes{conns: make(chan net.Conn), closed: make(chan struct{})}
		start(t, hello, server.Config{Listeners: []server.Listener{{Socket: socket, CertFile: old.certFile, KeyFile: old.keyFile}}})

		equal(t, "renaming", os.Rename(renewed.certFile, old.certFile), nil)
		time.Sleep(time.Minute)
		equal(t, "the old one, while the key is missing", socket.presents(old), true)

		equal(t, "renaming", os.Rename(renewed.keyFile, old.keyFile), nil)
		time.Sleep(time.Minute)
		equal(t, "the renewed one, and the old", []bool{socket.presents(renewed), socket.presents(old)}, []bool{true, false})
	})
}
