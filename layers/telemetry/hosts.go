package telemetry

import (
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/livery/livery/livery"
)

// maxHostName is the longest name that DNS allows.
const maxHostName = 255

type hostPort struct {
	name string
	port int
}

// A hostSet holds the first hosts that a client calls. It forgets none, as a
// cumulative metric never forgets a label.
type hostSet struct {
	limit int
	mu    sync.Mutex
	known map[hostPort]struct{}
}

// admit returns the labels for req's host: its own if it has a place or there is
// one left, and otherwise "_OTHER" and port 0.
func (s *hostSet) admit(req livery.Request) hostPort {
	name := req.Hostname()
	if name == "" || len(name) > maxHostName || !utf8.ValidString(name) {
		return hostPort{name: other}
	}
	// The name is a slice of a URL, which the metrics would otherwise keep whole.
	host := hostPort{strings.Clone(strings.ToLower(name)), req.Port()}

	s.mu.Lock()
	defer s.mu.Unlock()
	if _, ok := s.known[host]; !ok {
		if len(s.known) == s.limit {
			return hostPort{name: other}
		}
		s.known[host] = struct{}{}
	}
	return host
}
