package layers_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"mime/multipart"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/iotest"
	"testing/synctest"
	"time"

	"go.uber.org/zap"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

// counting answers with how many times it has run, as shape has it.
func counting(shape func(body string) livery.Response) livery.Handler {
	var runs atomic.Int32
	return func(livery.Request) livery.Response { return shape(fmt.Sprint("run ", runs.Add(1))) }
}

func created(body string) livery.Response { return livery.Text(201, body) }

func keyed(key, body string) livery.Request {
	return ask("POST /pay", "Idempotency-Key", key).WithBody("text/plain", []byte(body))
}

func ExampleIdempotency() {
	service := livery.Stack{layers.Idempotency()}.Then(counting(created))
	for _, key := range []string{"a", "a", "b"} {
		reply := liverytest.Do(service, keyed(key, "5 euros"))
		fmt.Println(reply.Body, reply.Header.Get("Idempotent-Replayed") == "true")
	}
	// Output:
	// run 1 false
	// run 1 true
	// run 2 false
}

func TestARepeatGetsTheFirstResponseWhole(t *testing.T) {
	for _, shape := range []func(string) livery.Response{
		created,
		func(string) livery.Response { return livery.Empty(204) },
		func(body string) livery.Response { return livery.Text(500, body) },
		func(body string) livery.Response {
			return livery.Reader(201, "", strings.NewReader(body+"\xff")).WithTrailer("Sum", func() string { return "1" })
		},
	} {
		h := livery.Stack{layers.Idempotency()}.Then(counting(func(body string) livery.Response {
			return shape(body).AddHeader("A", body).AddHeader("A", "\xe9")
		}))
		first := liverytest.Do(h, keyed(`"k"`, "x"))
		if diff := liverytest.Diff(first, liverytest.Do(h, keyed("k", "x")), liverytest.IgnoreHeaders("Idempotent-Replayed")); diff != "" {
			t.Error(diff)
		}
	}
}

func TestAKeyBelongsToOneRequestOfOneCaller(t *testing.T) {
	h := livery.Stack{layers.BearerWith(layers.BearerConfig{Tokens: tokens, Optional: true}), layers.Idempotency()}.Then(counting(created))
	ada := keyed("k", "x").WithHeader("Authorization", "Bearer t-ada")
	for i, c := range []struct {
		req  livery.Request
		want string
	}{
		{ada, "run 1"}, {from("192.0.2.9", ada), "run 1"},
		{ada.WithBody("text/plain", []byte("y")), "422"}, {ada.WithPath("/other"), "422"}, {ada.WithRawQuery("a"), "422"}, {ada.WithMethod("PUT"), "422"},
		{ada.WithHeader("Authorization", "Bearer t-bob"), "run 2"},
		{keyed("k", "x"), "run 3"}, {keyed("k", "x"), "run 3"}, {from("192.0.2.9", keyed("k", "x")), "run 4"},
		{keyed("k", "x").WithHeader("Cookie", "s=1"), "422"}, {keyed("k", "x").WithHeader("Authorization", "Own 1"), "run 5"},
		{ada.WithMethod("GET"), "run 6"}, {ada.WithoutHeader("Idempotency-Key"), "run 7"},
		{ada.WithHost("other.example"), "422"}, {ada.WithHeader("Cookie", "theme=dark"), "run 1"},
		{keyed("", "x"), "400"}, {keyed(strings.Repeat("k", 256), "x"), "400"}, {ada.AddHeader("Idempotency-Key", "2"), "400"},
		{keyed("big", "xx").WithBodyLimit(1), "413"},
	} {
		reply := liverytest.Do(h, c.req)
		if reply.Status != 201 {
			reply.Body = fmt.Sprint(reply.Status)
		}
		equal(t, fmt.Sprint("request ", i), reply.Body, c.want)
	}
	equal(t, "required", through(layers.IdempotencyWith(layers.IdempotencyConfig{Required: true}), ok, ask("POST /")).Status, 400)
	equal(t, "the handler's body", through(layers.Idempotency(), echoBody, keyed("k", "").WithBodyReader("", -1, strings.NewReader("kept"))).Body, "kept")
}

func TestAFormSentAgainWithANewBoundaryIsTheSame(t *testing.T) {
	h := livery.Stack{layers.Idempotency()}.Then(counting(created))
	for _, c := range []struct {
		value string
		want  int
	}{{"1", 201}, {"1", 201}, {"2", 422}} {
		var body bytes.Buffer
		form := multipart.NewWriter(&body)
		must(0, errors.Join(form.WriteField("a", c.value), form.Close()))
		equal(t, c.value, liverytest.Do(h, keyed("k", "").WithBody(form.FormDataContentType(), body.Bytes())).Status, c.want)
	}
}

func TestARepeatInFlightIs409HoweverLongTheFirstTakes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		h := livery.Stack{layers.Timeout(time.Second), layers.Idempotency()}.Then(counting(func(body string) livery.Response {
			time.Sleep(10 * time.Minute)
			return created(body)
		}))
		statuses := make([]int, 10)
		var wg sync.WaitGroup
		for i := range statuses {
			wg.Go(func() { statuses[i] = liverytest.Do(h, keyed("k", "x")).Status })
		}
		wg.Wait()
		slices.Sort(statuses)
		equal(t, "at once", statuses, append(slices.Repeat([]int{409}, 9), 504))
		time.Sleep(9 * time.Minute)
		equal(t, "much later", summary(liverytest.Do(h, keyed("k", "x")), "Retry-After"), "409 | 1")
		equal(t, "another payload", liverytest.Do(h, keyed("k", "y")).Status, 422)
		time.Sleep(23 * time.Hour)
		equal(t, "once it has finished", liverytest.Do(h, keyed("k", "x")).Body, "run 1")
		time.Sleep(2 * time.Hour)
		equal(t, "once it has expired, it runs again", liverytest.Do(h, keyed("k", "x")).Status, 504)
		time.Sleep(time.Hour)
	})
}

func TestWhatFollowsAFirstRequestThatWentWrong(t *testing.T) {
	drop := livery.After(func(livery.Response) livery.Response { return livery.Empty(204) })
	for name, c := range map[string]struct {
		outer livery.Layer
		first livery.Handler
		want  int
	}{
		"a panic":       {livery.Stack{}, explode, 500},
		"nothing done":  {livery.Stack{}, answer(livery.Empty(503)), 200},
		"too long":      {livery.Stack{}, answer(livery.Text(201, strings.Repeat("x", 101))), 410},
		"a long stream": {livery.Stack{}, streamOf("", strings.Repeat("x", 101)), 410},
		"broken off":    {livery.Stack{}, answer(livery.Reader(200, "", iotest.ErrReader(io.ErrClosedPipe))), 410},
		"cut short":     {livery.Stack{}, streamOf("", "x", "Content-Length", "2"), 410},
		"dropped":       {drop, streamOf("", "x"), 410},
	} {
		layer := layers.IdempotencyWith(layers.IdempotencyConfig{MaxBytes: 100})
		through(livery.Stack{layers.Recover(zap.NewNop()), c.outer, layer}, c.first, keyed("k", "x"))
		equal(t, name, through(layer, ok, keyed("k", "x")).Status, c.want)
	}
}

func TestNothingRunsWhenTheStoreFailsOrIsFull(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		status := through(layers.IdempotencyWith(layers.IdempotencyConfig{Store: hungStore{}}), explode, keyed("k", "x")).Status
		equal(t, "outcome", []any{status, time.Since(start)}, []any{503, 2 * time.Second})

		h := livery.Stack{layers.IdempotencyWith(layers.IdempotencyConfig{Store: layers.NewMemoryIdempotencyStore(700)})}.Then(counting(created))
		send := func(keys ...string) (got []string) {
			for _, key := range keys {
				reply := liverytest.Do(h, keyed(key, "x"))
				got = append(got, summary(reply, "Idempotent-Replayed"))
			}
			return got
		}
		equal(t, "filling it", send("a", "b", "c", "a"), []string{"201 | ", "201 | ", "503 | ", "201 | true"})
		time.Sleep(10 * time.Minute)
		equal(t, "later the oldest gives way", send("c", "b", "a"), []string{"201 | ", "201 | true", "201 | "})
	})
}

func TestMemoryIdempotencyStoreSwapsOnlyWhatItHolds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		store, ctx := layers.NewMemoryIdempotencyStore(0), t.Context()
		must(store.Add(ctx, "k", []byte("mine"), time.Second))
		time.Sleep(time.Second)
		equal(t, "added after expiry", must(store.Add(ctx, "k", []byte("theirs"), time.Second)), nil)
		equal(t, "a late swap", must(store.Swap(ctx, "k", []byte("mine"), nil, 0)), false)
		clear(must(store.Add(ctx, "k", nil, 0)))
		equal(t, "value", string(must(store.Add(ctx, "k", nil, 0))), "theirs")
	})
}

// The key and the record are what a store holds across releases.
func TestAStoredRecordOfVersion1IsReplayed(t *testing.T) {
	const key = "30f979310a410aedbadb514f6c2244597bde2e023e893c2abe1dd44d2004673d"
	const stored = `{"v":1,"fingerprint":"48d56fa12f7e45fe845d166bad5fed3bfda09926062ae9e846bd48acaadbfab5","status":201,"header":{"Content-Type":["dGV4dC94"]},"body":"cGFpZA==","trailer":{"Sum":["MQ=="]}}`
	req := layers.WithIdentity(keyed("k", "x"), layers.Identity{Subject: "ada", Via: "bearer"})
	for record, want := range map[string]string{stored: "201 | text/x paid 1", `{"v":2}`: "503", "junk": "503"} {
		store := layers.NewMemoryIdempotencyStore(0)
		must(store.Add(t.Context(), key, []byte(record), time.Hour))
		reply := through(layers.IdempotencyWith(layers.IdempotencyConfig{Store: store}), explode, req)
		if got := summary(reply, "Content-Type") + " " + reply.Body + " " + reply.Trailer.Get("Sum"); !strings.HasPrefix(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestAHangUpNeitherStopsTheWorkNorFreesTheKey(t *testing.T) {
	for cause, want := range map[error]int{context.Canceled: 201, errors.New("shutting down"): 503} {
		synctest.Test(t, func(t *testing.T) {
			runs := 0
			h := livery.Stack{layers.Idempotency()}.Then(func(req livery.Request) livery.Response {
				runs++
				select {
				case <-req.Context().Done():
					return livery.Fail(req.Context().Err())
				case <-time.After(time.Second):
					return created("paid")
				}
			})
			ctx, leave := context.WithCancelCause(t.Context())
			time.AfterFunc(time.Millisecond, func() { leave(cause) })
			liverytest.Do(h, keyed("k", "x").WithContext(ctx))
			equal(t, "the repeat, and runs", []int{liverytest.Do(h, keyed("k", "x")).Status, runs}, []int{want, 1})
		})
	}
}
