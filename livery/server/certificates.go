package server

import (
	"crypto/tls"
	"errors"
	"fmt"
	"log"
	"sync"
	"time"
)

// tlsFor returns nil for a listener without TLS.
func (s *Server) tlsFor(l Listener) (*tls.Config, error) {
	hasFiles := l.CertFile != "" || l.KeyFile != ""
	if !hasFiles && l.TLS == nil {
		return nil, nil
	}
	config := l.TLS.Clone()
	if config == nil {
		config = &tls.Config{MinVersion: tls.VersionTLS12}
	}
	hasOwn := len(config.Certificates) > 0 || config.GetCertificate != nil
	switch {
	case l.H2C:
		return nil, errors.New("H2C is HTTP/2 without TLS; with TLS, HTTP/2 is on already")
	case hasFiles && hasOwn, !hasFiles && !hasOwn && config.GetConfigForClient == nil:
		return nil, errors.New("give TLS its certificate either in CertFile and KeyFile, or in the tls.Config")
	case hasFiles:
		files := &certificateFiles{certFile: l.CertFile, keyFile: l.KeyFile, errorLog: s.errorLog}
		if err := files.load(); err != nil {
			return nil, err
		}
		config.GetCertificate = files.get
	}
	if choose := config.GetConfigForClient; choose != nil {
		config.GetConfigForClient = func(hello *tls.ClientHelloInfo) (*tls.Config, error) {
			chosen, err := choose(hello)
			if chosen == nil || err != nil {
				return nil, err
			}
			return completed(chosen, config), nil
		}
	}
	return config, nil
}

// completed fills in what a configuration chosen for one client leaves out. It replaces
// the listener's whole, and so would lose HTTP/2 and the certificate.
func completed(chosen, listener *tls.Config) *tls.Config {
	chosen = chosen.Clone()
	if len(chosen.NextProtos) == 0 {
		chosen.NextProtos = []string{"h2", "http/1.1"}
	}
	if len(chosen.Certificates) == 0 && chosen.GetCertificate == nil {
		chosen.Certificates, chosen.GetCertificate = listener.Certificates, listener.GetCertificate
	}
	return chosen
}

// recheck is how often a certificate's files are read again, if there are handshakes.
const recheck = time.Minute

type certificateFiles struct {
	certFile, keyFile string
	errorLog          *log.Logger

	mu      sync.Mutex
	current *tls.Certificate
	checked time.Time
}

func (f *certificateFiles) load() error {
	f.checked = time.Now()
	cert, err := tls.LoadX509KeyPair(f.certFile, f.keyFile)
	switch {
	case err != nil:
		return fmt.Errorf("the certificate %q with the key %q: %w", f.certFile, f.keyFile, err)
	case cert.Leaf != nil && f.checked.After(cert.Leaf.NotAfter):
		return fmt.Errorf("the certificate %q expired on %s", f.certFile, cert.Leaf.NotAfter.Format(time.DateOnly))
	}
	f.current = &cert
	return nil
}

// get keeps the old certificate if the new files are bad, or only half written.
func (f *certificateFiles) get(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if time.Since(f.checked) >= recheck {
		if err := f.load(); err != nil {
			f.errorLog.Printf("server: keeping the old certificate: %v", err)
		}
	}
	return f.current, nil
}
