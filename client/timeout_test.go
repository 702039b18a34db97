package client_test

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/livery/livery/client"
)

func TestTimeoutCoversHeadAndBody(t *testing.T) {
	for _, upstream := range []step{hang, slowBody(time.Hour, reply(200, "late"))} {
		synctest.Test(t, func(t *testing.T) {
			c, f := faked(t, client.Stack{client.Timeout(time.Second)}, upstream)
			is(t, errOf(c.Get(t.Context(), "/")), client.ErrTimeout, context.DeadlineExceeded)
			resp, err := c.Stream(request("GET", "/"))
			if err == nil {
				_, err = resp.Bytes()
			}
			is(t, err, client.ErrTimeout, context.DeadlineExceeded)
			equal(t, "time for both", time.Since(f.start), 2*time.Second)
		})
	}
	refuses(t, map[string]func(){"Timeout: d": func() { client.Timeout(0) }})
}

func TestTimeoutThatNeverFiredSparesTheBody(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, _ := faked(t, client.Stack{client.Timeout(10 * time.Second)}, slowBody(100*time.Millisecond, reply(200, "body")))
		equal(t, "body", text(c.Stream(request("GET", "/"))), "body")
	})
}

func TestPerTryExpiryIsRetriedAndTheCallersIsFinal(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		perTry := client.Stack{client.Retry(client.RetryConfig{Attempts: 100}), client.Timeout(time.Second)}
		c, _ := faked(t, client.Stack{client.Timeout(5 * time.Second), perTry}, hang, reply(200, "second"))
		equal(t, "body", text(c.Get(t.Context(), "/")), "second")

		c, f := faked(t, client.Stack{client.Timeout(5 * time.Second), perTry}, hang)
		is(t, errOf(c.Get(t.Context(), "/")), client.ErrTimeout)
		equal(t, "total time", time.Since(f.start), 5*time.Second)

		ctx, cancel := context.WithTimeout(t.Context(), 1500*time.Millisecond)
		defer cancel()
		c, f = faked(t, perTry, hang)
		_, err := c.Get(ctx, "/")
		if !errors.Is(err, context.DeadlineExceeded) || errors.Is(err, client.ErrTimeout) || f.count() != 2 {
			t.Errorf("after %d tries: %v", f.count(), err)
		}
	})
}
