package liverytest_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/livery/livery/client"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func ExampleCheckLayer() {
	notFoundPage := func() livery.Layer {
		return livery.After(func(resp livery.Response) livery.Response {
			if resp.Status() != 404 {
				return resp
			}
			_ = resp.Close() // without this, the check fails
			return livery.HTML(404, "<h1>Nothing here</h1>")
		})
	}
	fmt.Println(liverytest.CheckLayer(context.Background(), notFoundPage))
	// Output: <nil>
}

func ExampleCheckLayerWith() {
	fmt.Println(liverytest.CheckLayerWith(context.Background(), requireSecret, liverytest.CheckConfig{
		Request: func(req livery.Request) livery.Request { return req.WithHeader("X-Key", "secret") },
	}))
	// Output: <nil>
}

func ExampleCheckClientLayer() {
	fmt.Println(liverytest.CheckClientLayer(context.Background(), client.Redirects))
	// Output: <nil>
}

func requireSecret() livery.Layer {
	return livery.LayerFunc(func(req livery.Request, next livery.Next) livery.Response {
		if req.Header("X-Key") != "secret" {
			return livery.Empty(401)
		}
		return next(req)
	})
}

// wantBroken wants err to name that rule and no other, for that reason.
func wantBroken(t *testing.T, err error, rule, reason string) {
	t.Helper()
	if err == nil {
		t.Fatalf("the layer passed; want it to break %q", rule)
	}
	text := "\n" + err.Error()
	if strings.Count(text, "\nliverytest: ") != 1 || !strings.Contains(text, "liverytest: "+rule+": ") || !strings.Contains(text, reason) {
		t.Errorf("want only %q to be broken, with %q; got:%s", rule, reason, text)
	}
}

func TestALayerThatNeverCallsNextFails(t *testing.T) {
	wantBroken(t, liverytest.CheckLayer(t.Context(), requireSecret), "a request gets through", "set CheckConfig.Request to make a request that gets through. It answered 401")
}

func TestBadArgumentsAreErrors(t *testing.T) {
	ctx := t.Context()
	ended, cancel := context.WithCancel(ctx)
	cancel()
	for want, err := range map[string]error{
		"newLayer is nil":            liverytest.CheckLayer(ctx, nil),
		"newLayer is nil; give":      liverytest.CheckClientLayer[client.Layer](ctx, nil),
		"newLayer returned nil":      liverytest.CheckLayer(ctx, func() livery.Layer { return nil }),
		"newLayer returned nil; ret": liverytest.CheckClientLayer(ctx, func() client.Layer { return nil }),
		"newLayer panicked: livery":  liverytest.CheckLayer(ctx, func() livery.Layer { return livery.Before(nil) }),
		"give positive durations":    liverytest.CheckLayerWith(ctx, requireSecret, liverytest.CheckConfig{Slow: -1}),
		"cut short: context cancel":  liverytest.CheckLayer(ended, requireSecret),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestBufferingCanBeExcused(t *testing.T) {
	buffering := func() livery.Layer {
		return livery.LayerFunc(func(req livery.Request, next livery.Next) livery.Response {
			if _, err := req.Bytes(); err != nil {
				return livery.Fail(err)
			}
			return bufferedBut("text/event-stream", next(req))
		})
	}
	synctest.Test(t, func(t *testing.T) {
		check := func(requests, responses bool) error {
			return liverytest.CheckLayerWith(t.Context(), buffering, liverytest.CheckConfig{BuffersRequests: requests, BuffersResponses: responses})
		}
		wantBroken(t, check(true, false), streamsRule, "set CheckConfig.BuffersResponses")
		wantBroken(t, check(false, true), uploadRule, "set CheckConfig.BuffersRequests")
		if err := check(true, true); err != nil {
			t.Error(err)
		}
	})
}

func TestAWorkerThatStartsLateIsNoLeak(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		if err := liverytest.CheckLayer(t.Context(), func() livery.Layer {
			startWorker := sync.OnceFunc(func() { go func() { <-t.Context().Done() }() })
			return livery.Before(func(req livery.Request) livery.Request {
				if req.Context().Err() != nil {
					startWorker()
				}
				return req
			})
		}); err != nil {
			t.Error(err)
		}
	})
}

// inSubprocess reports whether the test is to do its fatal part. If not, it has run that
// in a process of its own, and checked how it failed.
func inSubprocess(t *testing.T, wantOutput ...string) bool {
	t.Helper()
	if os.Getenv("LIVERYTEST_FATAL") != "" {
		return true
	}
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), "LIVERYTEST_FATAL=1")
	output, err := cmd.CombinedOutput()
	if _, failed := errors.AsType[*exec.ExitError](err); !failed {
		t.Fatalf("want the process to fail, got %v:\n%s", err, output)
	}
	for _, want := range wantOutput {
		if !strings.Contains(string(output), want) {
			t.Errorf("want %q in:\n%s", want, output)
		}
	}
	return false
}

func TestAPanicOnTheLayersGoroutineEndsTheProcessWithTheMend(t *testing.T) {
	if inSubprocess(t, "the layer calls next on a goroutine of its own; recover there") {
		_ = liverytest.CheckLayer(t.Context(), func() livery.Layer {
			return livery.LayerFunc(func(req livery.Request, next livery.Next) livery.Response {
				answer := make(chan livery.Response)
				go func() { answer <- next(req) }()
				return <-answer
			})
		})
	}
}

func TestTheRaceDetectorFindsAnUnguardedCounter(t *testing.T) {
	if build, ok := debug.ReadBuildInfo(); !ok || !slices.Contains(build.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("needs -race")
	}
	if inSubprocess(t, "WARNING: DATA RACE", t.Name()+".func") {
		_ = liverytest.CheckLayer(t.Context(), func() livery.Layer {
			served := 0
			return livery.After(func(resp livery.Response) livery.Response {
				served++
				return resp
			})
		})
	}
}

// This is on the real clock, as a locked mutex stops a bubble's.
func TestAMutexLeftLockedFailsAndDoesNotHang(t *testing.T) {
	err := liverytest.CheckLayerWith(t.Context(), func() livery.Layer {
		var mu sync.Mutex
		return livery.LayerFunc(func(req livery.Request, next livery.Next) livery.Response {
			mu.Lock()
			defer func() {
				if value := recover(); value != nil {
					context.AfterFunc(t.Context(), mu.Unlock) // only to tidy up after the test
					panic(value)
				}
			}()
			resp := next(req)
			mu.Unlock()
			return resp
		})
	}, liverytest.CheckConfig{Patience: 2 * time.Second})
	if want := panicsRule + ": with a next that panics, and more requests after it, the layer did not return"; err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}
