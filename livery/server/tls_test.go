package server_test

import (
	"crypto/tls"
	"testing"
	"time"

	"github.com/livery/livery/livery/server"
)

func TestAConfigChosenForAClientKeepsHTTP2AndTheCertificateFiles(t *testing.T) {
	cert := newCertificate(t, time.Hour)
	own := []tls.Certificate{must(tls.LoadX509KeyPair(cert.certFile, cert.keyFile))}
	for name, c := range map[string]struct {
		files  bool
		chosen *tls.Config
		want   string
	}{
		"its own certificate": {false, &tls.Config{Certificates: own}, "h2"},
		"its own protocols":   {false, &tls.Config{Certificates: own, NextProtos: []string{"http/1.1"}}, "http/1.1"},
		"no certificate":      {true, &tls.Config{MinVersion: tls.VersionTLS13}, "h2"},
		"none chosen":         {true, nil, "h2"},
	} {
		t.Run(name, func(t *testing.T) {
			listener := server.Listener{Addr: "127.0.0.1:0", TLS: &tls.Config{
				GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) { return c.chosen, nil },
			}}
			if c.files {
				listener.CertFile, listener.KeyFile = cert.certFile, cert.keyFile
			}
			s := start(t, hello, server.Config{Listeners: []server.Listener{listener}})
			conn := tls.Client(dial(t, s), &tls.Config{RootCAs: cert.trust.RootCAs, ServerName: "127.0.0.1", NextProtos: []string{"h2", "http/1.1"}})
			equal(t, "handshake", conn.Handshake(), nil)
			equal(t, "protocol", conn.ConnectionState().NegotiatedProtocol, c.want)
		})
	}
}
