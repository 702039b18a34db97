package server

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/livery/livery/livery"
)

// ErrGraceExceeded is wrapped by the error of a server that had to close requests.
var ErrGraceExceeded = errors.New("server: the grace period ran out")

const (
	// linger is how long open connections have to send one last request. net/http drops
	// a request that it reads after its own shutdown has begun.
	linger = 500 * time.Millisecond
	// afterClose is how long handlers have to run their hooks once they are cut off.
	afterClose = time.Second
)

func (s *Server) shutDown() error {
	s.log.Info("draining", zap.Duration("delay", s.config.DrainDelay), zap.Duration("grace", s.config.Grace))
	time.Sleep(s.config.DrainDelay)
	grace, cancel := context.WithTimeout(context.Background(), s.config.Grace)
	defer cancel()

	s.stopping.begin(livery.ErrShuttingDown)
	var engines sync.WaitGroup
	for _, site := range s.sites {
		_ = site.Socket.Close()
		for _, instance := range site.instances {
			engines.Go(func() { _ = instance.Shutdown(grace) }) // what is left is counted below
		}
	}
	engines.Wait()
	await(grace, s.idle) // hijacked connections, which the engines have let go

	left := s.requests.Load()
	s.closeAll()
	last, cancel := context.WithTimeout(context.Background(), afterClose)
	defer cancel()
	await(last, s.idle)
	s.log.Info("stopped", zap.Int64("cut", left))
	if left > 0 {
		return fmt.Errorf("%w after %v; requests still in flight: %d", ErrGraceExceeded, s.config.Grace, left)
	}
	return nil
}

func (s *Server) idle() bool { return s.requests.Load() == 0 }

// await polls, which keeps locks off the path of every request.
func await(ctx context.Context, done func() bool) {
	ticker := time.NewTicker(5 * time.Millisecond)
	defer ticker.Stop()
	for !done() && ctx.Err() == nil {
		<-ticker.C
	}
}

func (s *Server) closeAll() {
	s.stopping.begin(livery.ErrShuttingDown)
	s.closing.begin(livery.ErrShuttingDown)
	for _, site := range s.sites {
		site.close()
	}
	for _, conn := range s.hijacked.Range {
		_ = conn.(net.Conn).Close()
	}
}
