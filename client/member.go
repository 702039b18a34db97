package client

import (
	"math"
	"time"
)

// A member is one endpoint of a Balancer, and what is known of it.
type member struct {
	endpoint
	inFlight int
	latency  float64 // in nanoseconds, as of measured
	measured time.Time

	failures, ejections int // in a row
	returnsAt           time.Time
}

const (
	// latencyFade makes a slow endpoint look faster while it is avoided, so that
	// it is tried again.
	latencyFade = 5 * time.Second
	// latencyNoise and clearMargin keep small differences from starving anyone.
	latencyNoise = 5 * time.Millisecond
	clearMargin  = 1.5
	maxCooldowns = 6
)

func (m *member) ejected(now time.Time) bool { return now.Before(m.returnsAt) }

func (m *member) latencyAt(now time.Time) float64 {
	if m.measured.IsZero() {
		return 0
	}
	return m.latency * math.Exp(-float64(now.Sub(m.measured))/float64(latencyFade))
}

func (m *member) clearlyBeats(other *member, now time.Time) bool {
	mine, theirs := float64(m.inFlight+1), float64(other.inFlight+1)
	// A newcomer would look infinitely fast, and be swamped: go by load alone.
	if !m.measured.IsZero() && !other.measured.IsZero() {
		mine *= m.latencyAt(now) + float64(latencyNoise)
		theirs *= other.latencyAt(now) + float64(latencyNoise)
	}
	return mine*clearMargin < theirs
}

// record ends a call whose head, or failure, came after took.
func (m *member) record(result verdict, took time.Duration, config *BalanceConfig) {
	now := time.Now()
	m.inFlight--
	// A quick failure must not make an endpoint look good, but a long wait counts
	// however it ended: the loser of a hedge is cancelled.
	switch known := m.latencyAt(now); {
	case m.measured.IsZero() && (result == success || took > latencyNoise):
		m.latency, m.measured = float64(took), now
	case !m.measured.IsZero() && (result == success || float64(took) > known):
		m.latency, m.measured = 0.7*known+0.3*float64(took), now
	}

	switch {
	case result == neutral || m.ejected(now): // which a late result does not change
	case result == success:
		m.failures, m.ejections = 0, 0
	default:
		if m.failures++; m.failures >= config.Failures {
			m.ejections = min(m.ejections+1, maxCooldowns)
			m.returnsAt = now.Add(time.Duration(m.ejections) * config.Cooldown)
		}
	}
}
