// Package redistest runs a real redis-server for a test, on a free loopback port, and
// stops, stalls and restarts it.
//
// If there is no redis-server on the PATH the test is skipped, or fails if the
// environment variable LIVERY_REQUIRE_TOOLS is set.
package redistest

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
)

// A Server is a redis-server that saves no data, and ends with its test. Call its
// methods from the test's goroutine: they fail the test if they cannot do their work.
type Server struct {
	t             testing.TB
	program, dir  string
	cluster       bool
	port, busPort int
	process       *process // nil while it is stopped
}

// Start returns a server that is ready for commands.
func Start(t testing.TB) *Server {
	t.Helper()
	return start(t, false)
}

// StartCluster is [Start] for a cluster of one node that has every slot. It needs
// Redis 7, and takes about two seconds.
func StartCluster(t testing.TB) *Server {
	t.Helper()
	return start(t, true)
}

func start(t testing.TB, cluster bool) *Server {
	t.Helper()
	program, err := exec.LookPath("redis-server")
	if err != nil {
		if os.Getenv("LIVERY_REQUIRE_TOOLS") != "" {
			t.Fatalf("redistest: install redis-server, as LIVERY_REQUIRE_TOOLS is set: %v", err)
		}
		t.Skipf("redistest: install redis-server to run this test: %v", err)
	}
	s := &Server{t: t, program: program, dir: t.TempDir(), cluster: cluster}
	t.Cleanup(s.Stop)
	for range 5 { // another process may take a port before Redis does
		if err = s.choosePorts(); err == nil {
			err = s.launch()
		}
		if !errors.Is(err, errExited) {
			break
		}
	}
	s.must(err)
	return s
}

// Addr returns the server's host:port, which a restart does not change.
func (s *Server) Addr() string { return "127.0.0.1:" + strconv.Itoa(s.port) }

// Client returns a new client with default options, which is closed when the test
// ends. For a cluster it is a cluster client.
func (s *Server) Client() redis.UniversalClient {
	client := redis.NewUniversalClient(&redis.UniversalOptions{Addrs: []string{s.Addr()}, IsClusterMode: s.cluster})
	s.t.Cleanup(func() { _ = client.Close() })
	return client
}

// Stop kills the server, if it is running, and waits until it is gone.
func (s *Server) Stop() {
	if s.process != nil {
		s.process.kill()
		s.process = nil
	}
}

// Restart stops the server and starts an empty one at the same address.
func (s *Server) Restart() {
	s.t.Helper()
	s.Stop()
	s.must(s.launch())
}

// Stall freezes the server with SIGSTOP: its connections stay open, and nothing is
// answered until [Server.Resume]. On a system without that signal it skips the test.
func (s *Server) Stall() {
	s.t.Helper()
	s.signal(stallSignal)
}

// Resume lets a stalled server go on, with the commands that it was sent meanwhile.
func (s *Server) Resume() {
	s.t.Helper()
	s.signal(resumeSignal)
}

func (s *Server) signal(signal os.Signal) {
	s.t.Helper()
	switch {
	case signal == nil:
		s.t.Skip("redistest: this system cannot stall a process")
	case s.process == nil:
		s.t.Fatal("redistest: the server is stopped; call Restart first")
	default:
		s.must(s.process.cmd.Process.Signal(signal))
	}
}

func (s *Server) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatalf("redistest: %v", err)
	}
}

func (s *Server) choosePorts() error {
	for _, port := range []*int{&s.port, &s.busPort} {
		listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
		if err != nil {
			return err
		}
		defer func() { _ = listener.Close() }() // held so that the two differ
		*port = listener.Addr().(*net.TCPAddr).Port
	}
	return nil
}

func (s *Server) launch() (err error) {
	ctx, cancel := context.WithTimeout(context.Background(), 30*time.Second)
	defer cancel()
	args := []string{"--bind", "127.0.0.1", "--port", strconv.Itoa(s.port), "--dir", s.dir, "--save", "", "--appendonly", "no"}
	if s.cluster {
		args = append(args, "--cluster-enabled", "yes", "--cluster-port", strconv.Itoa(s.busPort), "--cluster-announce-ip", "127.0.0.1")
	}
	if s.process, err = startProcess(ctx, s.program, args); err != nil || !s.cluster {
		return err
	}
	return s.formCluster(ctx)
}

func (s *Server) formCluster(ctx context.Context) error {
	client := redis.NewClient(&redis.Options{Addr: s.Addr()})
	defer func() { _ = client.Close() }()
	for {
		info, err := client.ClusterInfo(ctx).Result()
		if strings.Contains(info, "cluster_state:ok") {
			return nil
		}
		if strings.Contains(info, "cluster_slots_assigned:0") {
			err = client.Do(ctx, "CLUSTER", "ADDSLOTSRANGE", 0, 16383).Err()
		}
		if err != nil {
			return fmt.Errorf("forming the cluster: %w", err)
		}
		time.Sleep(50 * time.Millisecond)
	}
}
