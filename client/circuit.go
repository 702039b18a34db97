package client

import (
	"errors"
	"math"
	"sync"

	"github.com/sony/gobreaker/v2"
)

// A circuit is one host's breaker. gobreaker keeps the states and ignores
// results admitted under an earlier one. The window is ours, as gobreaker's drops
// the result of a call that outlasts it, and those are the timeouts.
type circuit struct {
	host    string
	config  *BreakerConfig
	breaker *gobreaker.TwoStepCircuitBreaker[struct{}]
	// results is touched only in gobreaker's callbacks, under its lock.
	results window
	recent  tally

	mu         sync.Mutex
	changes    [][2]BreakerState
	announcing bool
}

// gobreaker takes a result as an error.
var (
	errFailure = errors.New("failure")
	errNeutral = errors.New("neutral")
)

var breakerStates = map[gobreaker.State]BreakerState{
	gobreaker.StateClosed: BreakerClosed, gobreaker.StateOpen: BreakerOpen, gobreaker.StateHalfOpen: BreakerHalfOpen,
}

func newCircuit(host string, config *BreakerConfig) *circuit {
	c := &circuit{host: host, config: config, results: newWindow(config.Window)}
	c.breaker = gobreaker.NewTwoStepCircuitBreaker[struct{}](gobreaker.Settings{
		MaxRequests:   uint32(min(config.Probes, math.MaxInt32)), //nolint:gosec // It is positive.
		Timeout:       max(1, config.Cooldown-1),                 // gobreaker waits until strictly after
		IsExcluded:    func(err error) bool { return errors.Is(err, errNeutral) },
		IsSuccessful:  c.count,
		ReadyToTrip:   c.shouldOpen,
		OnStateChange: c.changed,
	})
	return c
}

func (c *circuit) count(err error) (succeeded bool) {
	if c.config.Ratio > 0 {
		result := tally{all: 1}
		if err != nil {
			result.marked = 1
		}
		c.recent = c.results.add(result)
	}
	return err == nil
}

func (c *circuit) shouldOpen(counts gobreaker.Counts) bool {
	return c.config.Failures > 0 && int(counts.ConsecutiveFailures) >= c.config.Failures ||
		c.recent.all >= c.config.MinCalls && float64(c.recent.marked)/float64(c.recent.all) >= c.config.Ratio
}

// changed runs under gobreaker's lock, so it only queues the news.
func (c *circuit) changed(_ string, from, to gobreaker.State) {
	c.results = newWindow(c.config.Window)
	if c.config.OnChange != nil {
		c.mu.Lock()
		c.changes = append(c.changes, [2]BreakerState{breakerStates[from], breakerStates[to]})
		c.mu.Unlock()
	}
}

// announce passes on the queued changes, unless another call is doing so.
func (c *circuit) announce() {
	if c.config.OnChange == nil {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.announcing {
		return
	}
	c.announcing = true
	defer func() { c.announcing = false }()
	for len(c.changes) > 0 {
		change := c.changes[0]
		c.changes = c.changes[1:]
		func() {
			c.mu.Unlock()
			defer c.mu.Lock()
			c.config.OnChange(c.host, change[0], change[1])
		}()
	}
}

func (c *circuit) allow() (report func(error), allowed bool) {
	report, err := c.breaker.Allow()
	return report, err == nil
}

func (c *circuit) finish(report func(error), result verdict) {
	report([...]error{neutral: errNeutral, success: nil, failure: errFailure}[result])
	c.announce()
}

func (c *circuit) status() BreakerStatus {
	defer c.announce()
	return BreakerStatus{State: breakerStates[c.breaker.State()], Failures: int(c.breaker.Counts().ConsecutiveFailures)}
}
