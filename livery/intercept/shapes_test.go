package intercept_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/livery/livery/livery/intercept"
)

type (
	none  = intercept.None
	args2 = intercept.Args2[string, int]
	args3 = intercept.Args3[string, int, bool]
)

// A witness notes what a layer and then the function saw.
type witness struct{ seen []string }

func (w *witness) Call(call anyCall, next anyNext) anyResult {
	w.seen = append(w.seen, fmt.Sprintf("%s %v %v", call.Name(), call.Context().Value(contextKey{}), call.Input()))
	return next(call.WithContext(context.WithValue(call.Context(), contextKey{}, "layer")))
}

func (w *witness) bare(args ...any) error {
	for i, arg := range args {
		if ctx, ok := arg.(context.Context); ok {
			args[i] = ctx.Value(contextKey{})
		}
	}
	w.seen = append(w.seen, fmt.Sprintf("%v", args))
	return errRefused
}

func (w *witness) valued(args ...any) (int, error) { return 7, w.bare(args...) }

func watched[In, Out any](w *witness) intercept.Stack[In, Out] {
	return intercept.Stack[In, Out]{intercept.For[In, Out](w)}
}

func TestEveryShapeKeepsItsSignature(t *testing.T) {
	w, ctx := &witness{}, context.WithValue(t.Context(), contextKey{}, "caller")
	bare := func(err error) {
		t.Helper()
		failsWith(t, err, errRefused)
	}
	valued := func(n int, err error) {
		t.Helper()
		equal(t, "output", n, 7)
		bare(err)
	}

	valued(intercept.Then0(watched[none, int](w), "a", func(c context.Context) (int, error) { return w.valued(c) })(ctx))
	bare(intercept.Then0(watched[none, none](w), "b", func(c context.Context) error { return w.bare(c) })(ctx))
	valued(intercept.Then0(watched[none, int](w), "c", func() (int, error) { return w.valued() })())
	bare(intercept.Then0(watched[none, none](w), "d", func() error { return w.bare() })())

	bare(intercept.Then1(watched[string, none](w), "e", func(c context.Context, s string) error { return w.bare(c, s) })(ctx, "x"))
	valued(intercept.Then1(watched[string, int](w), "f", func(s string) (int, error) { return w.valued(s) })("x"))
	bare(intercept.Then1(watched[string, none](w), "g", func(s string) error { return w.bare(s) })("x"))

	valued(intercept.Then2(watched[args2, int](w), "h", func(c context.Context, s string, n int) (int, error) { return w.valued(c, s, n) })(ctx, "x", 1))
	bare(intercept.Then2(watched[args2, none](w), "i", func(c context.Context, s string, n int) error { return w.bare(c, s, n) })(ctx, "x", 1))
	valued(intercept.Then2(watched[args2, int](w), "j", func(s string, n int) (int, error) { return w.valued(s, n) })("x", 1))
	bare(intercept.Then2(watched[args2, none](w), "k", func(s string, n int) error { return w.bare(s, n) })("x", 1))

	valued(intercept.Then3(watched[args3, int](w), "l", func(c context.Context, s string, n int, b bool) (int, error) { return w.valued(c, s, n, b) })(ctx, "x", 1, true))
	bare(intercept.Then3(watched[args3, none](w), "m", func(c context.Context, s string, n int, b bool) error { return w.bare(c, s, n, b) })(ctx, "x", 1, true))
	valued(intercept.Then3(watched[args3, int](w), "n", func(s string, n int, b bool) (int, error) { return w.valued(s, n, b) })("x", 1, true))
	bare(intercept.Then3(watched[args3, none](w), "o", func(s string, n int, b bool) error { return w.bare(s, n, b) })("x", 1, true))

	equal(t, "seen by the layer and the function", w.seen, []string{
		"a caller {}", "[layer]",
		"b caller {}", "[layer]",
		"c <nil> {}", "[]",
		"d <nil> {}", "[]",
		"e caller x", "[layer x]",
		"f <nil> x", "[x]",
		"g <nil> x", "[x]",
		"h caller {x 1}", "[layer x 1]",
		"i caller {x 1}", "[layer x 1]",
		"j <nil> {x 1}", "[x 1]",
		"k <nil> {x 1}", "[x 1]",
		"l caller {x 1 true}", "[layer x 1 true]",
		"m caller {x 1 true}", "[layer x 1 true]",
		"n <nil> {x 1 true}", "[x 1 true]",
		"o <nil> {x 1 true}", "[x 1 true]",
	})
}

func TestANilFunctionOfAnyShapeIsNoOperation(t *testing.T) {
	_, valued := intercept.Then1(textStack{}, "f", (func(string) (string, error))(nil))("x")
	for _, err := range []error{
		valued,
		intercept.Then0(intercept.Stack[none, none]{}, "f", (func() error)(nil))(),
		intercept.Then2(intercept.Stack[args2, none]{}, "f", (func(string, int) error)(nil))("x", 1),
		intercept.Then3(intercept.Stack[args3, none]{}, "f", (func(string, int, bool) error)(nil))("x", 1, true),
	} {
		failsWith(t, err, intercept.ErrNoOperation)
	}
}

func TestAStackWithAnOutputRefusesAFunctionWithout(t *testing.T) {
	got := panicOf(func() { intercept.Then1(textStack{}, "save", func(string) error { return nil }) })
	mentions(t, got, `"save" returns only an error; give its stack the output None`)
}
