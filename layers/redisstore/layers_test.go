package redisstore_test

import (
	"context"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/layers/redisstore"
	"github.com/livery/livery/layers/redisstore/redistest"
	"github.com/livery/livery/layers/session"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

// These are store timeouts: one that should not be reached, and one that should.
const patient, brief = time.Minute, 600 * time.Millisecond

// A service is one instance: a layer around a handler that counts its runs.
type service struct {
	handler livery.Handler
	during  func()
	runs    atomic.Int64
	cookie  atomic.Value // the latest that it set
}

type answer struct {
	Status int
	Body   string // of a 200
	Fault  bool
}

func (s *service) count(livery.Request) livery.Response {
	if s.during != nil {
		s.during()
	}
	return livery.Text(200, strconv.FormatInt(s.runs.Add(1), 10))
}

// send uses key both as the idempotency key and as the cookie.
func (s *service) send(key string) answer {
	var fault atomic.Bool
	reply := liverytest.Do(func(req livery.Request) livery.Response {
		req.OnFault(func(livery.Request, error) { fault.Store(true) })
		return s.handler(req)
	}, livery.NewRequest(context.Background(), "POST", "/").WithHeader("Idempotency-Key", key).WithHeader("Cookie", key))
	if cookie, _, set := strings.Cut(reply.Header.Get("Set-Cookie"), ";"); set {
		s.cookie.Store(cookie)
	}
	if reply.Status != 200 {
		reply.Body = ""
	}
	return answer{reply.Status, reply.Body, fault.Load()}
}

func newLimitedService(client redis.UniversalClient, config layers.RateLimitConfig) *service {
	s := new(service)
	config.Per, config.Store = 24*time.Hour, redisstore.NewRateStore(client, "app:")
	s.handler = livery.Stack{layers.RateLimit(config)}.Then(s.count)
	return s
}

func newIdempotentService(client redis.UniversalClient, timeout time.Duration) *service {
	s := new(service)
	config := layers.IdempotencyConfig{Store: redisstore.NewIdempotencyStore(client, "app:"), StoreTimeout: timeout}
	s.handler = livery.Stack{layers.IdempotencyWith(config)}.Then(s.count)
	return s
}

// newSessionService counts the visits of each session.
func newSessionService(client redis.UniversalClient, timeout time.Duration) *service {
	s, visits := new(service), session.NewKey[int]("visits")
	config := session.Config{Store: redisstore.NewSessionStore(client, "app:"), StoreTimeout: timeout}
	s.handler = livery.Stack{session.New(config)}.Then(func(req livery.Request) livery.Response {
		n, _ := visits.Get(req)
		visits.Put(req, n+1)
		return livery.Text(200, strconv.Itoa(n+1))
	})
	return s
}

func TestTwoInstancesShareOneLimit(t *testing.T) {
	t.Parallel()
	server, config := redistest.Start(t), layers.RateLimitConfig{Limit: 50, StoreTimeout: patient}
	a, b := newLimitedService(server.Client(), config), newLimitedService(server.Client(), config)
	var refused atomic.Int64
	var wg sync.WaitGroup
	for range 60 {
		for _, s := range []*service{a, b} {
			wg.Go(func() {
				if s.send("") == (answer{Status: 429}) {
					refused.Add(1)
				}
			})
		}
	}
	wg.Wait()
	equal(t, "admitted and refused", []int64{a.runs.Load() + b.runs.Load(), refused.Load()}, []int64{50, 70})
}

func TestTwoInstancesShareIdempotencyKeysAndSessions(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t)
	a, b := newIdempotentService(server.Client(), patient), newIdempotentService(server.Client(), patient)
	a.during = func() { equal(t, "in flight", b.send("key").Status, 409) }
	equal(t, "answers", []answer{a.send("key"), b.send("key")}, []answer{{200, "1", false}, {200, "1", false}})
	equal(t, "runs of the second", b.runs.Load(), 0)

	a, b = newSessionService(server.Client(), patient), newSessionService(server.Client(), patient)
	a.send("")
	equal(t, "the second visit", b.send(a.cookie.Load().(string)), answer{Status: 200, Body: "2"})
}

func TestEachLayerRidesOutAnOutage(t *testing.T) {
	t.Parallel()
	stop, stall := (*redistest.Server).Stop, (*redistest.Server).Stall
	restart, resume := (*redistest.Server).Restart, (*redistest.Server).Resume
	for name, o := range map[string]outage{
		"stopped":         {begin: stop, end: restart},
		"stalled":         {begin: stall, end: resume, keepsData: true},
		"restarted":       {end: restart},
		"cluster stopped": {begin: stop, end: restart, cluster: true},
	} {
		t.Run(name, o.rideOut)
	}
}

type outage struct {
	begin, end         func(*redistest.Server)
	keepsData, cluster bool
}

func (o outage) start(t *testing.T) (*redistest.Server, redis.UniversalClient) {
	if o.cluster {
		server := redistest.StartCluster(t)
		return server, server.Client()
	}
	server := redistest.Start(t)
	return server, clientWith(t, server, redis.Options{ReadTimeout: -1, WriteTimeout: -1}) // it would wait for ever
}

func (o outage) rideOut(t *testing.T) {
	t.Parallel()
	server, client := o.start(t)
	open := newLimitedService(client, layers.RateLimitConfig{Name: "open", Limit: 1, StoreTimeout: brief})
	closed := newLimitedService(client, layers.RateLimitConfig{Name: "closed", Limit: 1, StoreTimeout: brief, FailClosed: true})
	payments, visits := newIdempotentService(client, brief), newSessionService(client, brief)
	limitsHold := func() bool { return open.send("").Status == 429 && closed.send("").Status == 429 }
	eventually(t, "limits hold", limitsHold)

	// These write and read the data that the outage may lose, however slow the machine.
	earlierPayments, earlierVisits := newIdempotentService(client, patient), newSessionService(client, patient)
	equal(t, "before", []string{earlierPayments.send("before").Body, earlierVisits.send("").Body}, []string{"1", "1"})
	cookie := earlierVisits.cookie.Load().(string)

	if o.begin != nil {
		o.begin(server)
		start, nextRun := time.Now(), strconv.FormatInt(open.runs.Load()+1, 10)
		var wg sync.WaitGroup
		wg.Go(func() { equal(t, "the rate limit", open.send(""), answer{200, nextRun, true}) })
		wg.Go(func() { equal(t, "with FailClosed", closed.send(""), answer{503, "", true}) })
		wg.Go(func() { equal(t, "idempotency", payments.send("during").Status, 503) })
		wg.Go(func() { equal(t, "loading a session", visits.send(cookie).Status, 503) })
		wg.Go(func() { equal(t, "saving a session", visits.send("").Status, 503) })
		wg.Wait()
		equal(t, "the answers came in time", time.Since(start) < 10*time.Second, true)
		equal(t, "payments made", payments.runs.Load(), 0)
	}
	o.end(server)

	eventually(t, "limits hold again", limitsHold)
	eventually(t, "sessions work again", func() bool { return visits.send("") == answer{200, "1", false} })
	// This is sooner than a claim's lease ends.
	eventually(t, "the refused request can be repeated", func() bool { return payments.send("during") == answer{200, "1", false} })
	want := []string{"2", "1"} // paid again, and a new session
	if o.keepsData {
		want = []string{"1", "2"}
	}
	equal(t, "after", []string{earlierPayments.send("before").Body, earlierVisits.send(cookie).Body}, want)
}
