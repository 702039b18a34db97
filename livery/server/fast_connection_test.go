package server_test

import (
	"net"
	"net/http"
	"os"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/livery/livery/livery/server"
	"github.com/livery/livery/livery/server/fast"
)

// A strainedListener fails at first, as in a process that is out of file descriptors.
type strainedListener struct {
	net.Listener
	calls atomic.Int32
}

func (l *strainedListener) Accept() (net.Conn, error) {
	if l.calls.Add(1) <= 3 {
		return nil, &net.OpError{Op: "accept", Net: "tcp", Err: os.NewSyscallError("accept", syscall.EMFILE)}
	}
	return l.Listener.Accept()
}

func TestRunningOutOfFileDescriptorsDoesNotStopTheServer(t *testing.T) {
	eachEngine(t, func(t *testing.T, p protocol) {
		listener := server.Listener{Socket: &strainedListener{Listener: must(net.Listen("tcp", "127.0.0.1:0"))}}
		if p.isFast() {
			listener.Primary = fast.Engine()
		}
		s := peer{start(t, hello, server.Config{Listeners: []server.Listener{listener}}), &http.Client{Transport: &http.Transport{DisableKeepAlives: true}}}
		equal(t, "the answer", s.fetch(t, "GET", "/", nil), "200 hello")
		equal(t, "Shutdown", s.Shutdown(), nil)
	})
}
