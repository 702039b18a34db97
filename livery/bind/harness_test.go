package bind_test

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"runtime"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/goleak"

	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/bind"
	"github.com/livery/livery/livery/liverytest"
)

func TestMain(m *testing.M) {
	_ = flag.Set("rapid.seed", "1") // the command line can still choose another
	_ = flag.Set("rapid.nofailfile", "true")
	goleak.VerifyTestMain(m)
}

const (
	typeJSON      = "application/json"
	typeForm      = "application/x-www-form-urlencoded"
	typeMultipart = "multipart/form-data; boundary=b"
)

// A tester is a *testing.T or a *rapid.T.
type tester interface {
	Helper()
	Errorf(format string, args ...any)
}

func same[T any](t tester, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func get(target string) livery.Request { return livery.NewRequest(context.Background(), "GET", target) }

func post(contentType, body string) livery.Request {
	return get("/").WithMethod("POST").WithBody(contentType, []byte(body))
}

// chunked is post for a body of unknown length that can be read once.
func chunked(contentType string, body io.Reader) livery.Request {
	return get("/").WithMethod("POST").WithBodyReader(contentType, -1, body)
}

// A result is what a binding function returned.
type result[T any] struct {
	value T
	err   error
}

func of[T any](value T, err error) result[T] { return result[T]{value, err} }

func (r result[T]) is(t tester, want T) {
	t.Helper()
	if r.err != nil {
		t.Errorf("got %v; want %+v", r.err, want)
		return
	}
	same(t, r.value, want)
}

// A document is a problem as the client gets it.
type document struct {
	Status int
	Detail string
	Errors []bind.FieldError
}

func (r result[T]) document(t tester) (doc document) {
	t.Helper()
	if r.err == nil {
		t.Errorf("got %+v; want an error", r.value)
	} else if err := json.Unmarshal([]byte(liverytest.Send(livery.Fail(r.err)).Body), &doc); err != nil {
		t.Errorf("the problem is not JSON: %v", err)
	}
	return doc
}

// fails checks the status, and that the detail names the cause.
func (r result[T]) fails(t tester, status int, cause string) {
	t.Helper()
	if doc := r.document(t); r.err != nil && (doc.Status != status || !strings.Contains(doc.Detail, cause)) {
		t.Errorf("got %d %q; want %d with %q", doc.Status, doc.Detail, status, cause)
	}
}

// blames checks the status and the whole list of errors, each as "in field detail".
func (r result[T]) blames(t tester, status int, want ...string) {
	t.Helper()
	doc := r.document(t)
	var got []string
	for _, e := range doc.Errors {
		got = append(got, strings.TrimSpace(e.In+" "+e.Field+" "+e.Detail))
	}
	same(t, doc.Status, status)
	same(t, got, want)
}

func panics(t *testing.T, mention string, f func()) {
	t.Helper()
	defer func() {
		t.Helper()
		if got := fmt.Sprint(recover()); !strings.HasPrefix(got, "bind: ") || !strings.Contains(got, mention) {
			t.Errorf("panicked with %q; want a mention of %q", got, mention)
		}
	}()
	f()
}

// allocates checks that f allocates no more than limit bytes in all.
func allocates(t *testing.T, limit uint64, f func()) {
	t.Helper()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; used > limit {
		t.Errorf("allocated %d bytes; want at most %d", used, limit)
	}
}

// endless repeats one byte.
type endless byte

func (e endless) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = byte(e)
	}
	return len(p), nil
}

type note struct {
	Text string `json:"text"`
}

type item struct {
	Name string `json:"name"`
	Qty  int    `json:"qty"`
}

// one holds a single field, named v, for tests of one type.
type one[T any] struct {
	V T `json:"v"`
}

func jsonValue[T any](literal string) result[T] {
	got, err := bind.JSON[one[T]](post(typeJSON, `{"v":`+literal+`}`))
	return of(got.V, err)
}

func formValue[T any](body string) result[T] {
	got, err := bind.Form[one[T]](post(typeForm, body))
	return of(got.V, err)
}
