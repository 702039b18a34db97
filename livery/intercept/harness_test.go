package intercept_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/goleak"

	"github.com/livery/livery/livery/intercept"
)

func TestMain(m *testing.M) {
	_ = flag.Set("rapid.seed", "1") // the command line can still choose another
	_ = flag.Set("rapid.nofailfile", "true")
	goleak.VerifyTestMain(m)
}

// Most tests wrap a function from string to string.
type (
	textCall   = intercept.Call[string, string]
	textResult = intercept.Result[string, string]
	textNext   = intercept.Next[string, string]
	textLayer  = intercept.LayerFunc[string, string]
	textStack  = intercept.Stack[string, string]
	textFunc   = intercept.Func[string, string]
)

type contextKey struct{}

var errRefused = errors.New("refused")

func echo(_ context.Context, in string) (string, error) { return in, nil }

// trace marks the input on the way in and the output on the way out.
func trace(mark string) textLayer {
	return func(call textCall, next textNext) textResult {
		res := next(call.WithInput(call.Input() + mark))
		return res.WithOutput(res.Output() + strings.ToUpper(mark))
	}
}

func before(change func(textCall) textCall) textLayer {
	return func(call textCall, next textNext) textResult { return next(change(call)) }
}

// output calls fn with ">", and expects it to succeed.
func output(t *testing.T, fn textFunc) string {
	t.Helper()
	out, err := fn(t.Context(), ">")
	failsWith(t, err, nil)
	return out
}

// freshCall returns a call named "f" of echo with ">", as a first layer sees it.
func freshCall(t *testing.T) textCall {
	t.Helper()
	_, call, err := intercept.Run(t.Context(), nil, "f", ">", echo)
	failsWith(t, err, nil)
	return call
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func failsWith(t *testing.T, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Errorf("error %v, want %v", got, want)
	}
}

func mentions(t *testing.T, got any, want string) {
	t.Helper()
	if !strings.Contains(fmt.Sprint(got), want) {
		t.Errorf("got %v, want something with %q", got, want)
	}
}

func panicOf(f func()) (value any) {
	defer func() { value = recover() }()
	f()
	return nil
}
