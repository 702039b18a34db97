package intercept_test

import (
	"context"
	"os/exec"
	"strings"
	"sync"
	"testing"

	"github.com/livery/livery/livery/intercept"
)

func TestNestedStacksRunInWrittenOrder(t *testing.T) {
	stack := textStack{trace("a"), textStack{trace("b"), textStack{}, textStack{trace("c")}}, trace("d")}
	equal(t, "Then", output(t, stack.Then("f", echo)), ">abcdDCBA")
	equal(t, "Call", output(t, textStack{textLayer(stack.Call), trace("e")}.Then("f", echo)), ">abcdeEDCBA")
}

func TestAHaltSkipsInsideAndPassesOutside(t *testing.T) {
	halt := textLayer(func(call textCall, _ textNext) textResult { return call.Return("halted ") })
	fn := textStack{trace("a"), textStack{halt, trace("b")}, trace("c")}.Then("f", func(context.Context, string) (string, error) {
		t.Error("the operation ran")
		return "", nil
	})
	equal(t, "output", output(t, fn), "halted A")
}

func TestOutputAndErrorChangeIndependently(t *testing.T) {
	partial := func(context.Context, string) (string, error) { return "half", errRefused }
	out, err := textStack{trace("a")}.Then("f", partial)(t.Context(), "")
	equal(t, "output", out, "halfA")
	equal(t, "the very error", err == errRefused, true) //nolint:errorlint // Callers compare io.EOF and the like with ==.

	forgive := textLayer(func(call textCall, next textNext) textResult { return next(call).WithErr(nil) })
	equal(t, "forgiven", output(t, textStack{forgive}.Then("f", partial)), "half")
}

func TestRunReturnsTheFinalCall(t *testing.T) {
	tag := before(func(call textCall) textCall {
		return call.WithContext(context.WithValue(call.Context(), contextKey{}, "!"))
	})
	out, final, err := intercept.Run(t.Context(), textStack{trace("a"), tag, trace("b")}, "greet", ">",
		func(ctx context.Context, in string) (string, error) {
			return in + ctx.Value(contextKey{}).(string), errRefused
		})
	failsWith(t, err, errRefused)
	equal(t, "output", out, ">ab!BA")
	equal(t, "final call", []string{final.Name(), final.OriginalInput(), final.Input()}, []string{"greet", ">", ">ab"})
}

func TestEditsAfterLinkingChangeNothing(t *testing.T) {
	inner := textStack{trace("b")}
	stack := textStack{trace("a"), inner}
	fn := stack.Then("f", echo)
	stack[0], inner[0] = trace("x"), trace("y")
	equal(t, "output", output(t, fn), ">abBA")
}

func TestNextMayBeCalledManyTimesFromAnyGoroutine(t *testing.T) {
	fan := textLayer(func(call textCall, next textNext) textResult {
		outputs := make([]string, 3)
		var wg sync.WaitGroup
		for i, mark := range []string{"x", "y", "z"} {
			wg.Go(func() { outputs[i] = next(call.WithInput(call.Input() + mark)).Output() })
		}
		wg.Wait()
		return call.Return(strings.Join(outputs, " "))
	})
	equal(t, "output", output(t, textStack{fan, trace("b")}.Then("f", echo)), ">xbB >ybB >zbB")
}

func TestNextMayBeCalledAfterTheFunctionReturned(t *testing.T) {
	var later []func() string
	postpone := textLayer(func(call textCall, next textNext) textResult {
		later = append(later, func() string { return next(call).Output() })
		return call.Return("queued")
	})
	fn := textStack{postpone, trace("a")}.Then("f", echo)
	_, _ = fn(t.Context(), "1")
	_, _ = fn(t.Context(), "2")
	equal(t, "outputs", []string{later[0](), later[1]()}, []string{"1aA", "2aA"})
}

func TestAPanicReachesTheCaller(t *testing.T) {
	fn := textStack{trace("a")}.Then("f", func(context.Context, string) (string, error) { panic("boom") })
	equal(t, "panic", panicOf(func() { output(t, fn) }), "boom")
}

func TestALayersSlipFailsTheCall(t *testing.T) {
	for want, slip := range map[string]textLayer{
		`call "f": a layer returned the zero Result`:     func(textCall, textNext) textResult { return textResult{} },
		`call "f": a layer called Fail with a nil error`: func(call textCall, _ textNext) textResult { return call.Fail(nil) },
	} {
		out, err := textStack{trace("a"), slip}.Then("f", echo)(t.Context(), "")
		mentions(t, err, want)
		equal(t, "the outer layer's mark", out, "A")
	}
}

func TestNilAndZeroPartsPanicClearly(t *testing.T) {
	for _, test := range []struct {
		want string
		use  func()
	}{
		{"Stack: layer 1 is nil", func() { textStack{trace("a"), nil}.Then("f", echo) }},
		{"Stack: layer 0 is nil", func() { textStack{textStack{textLayer(nil)}}.Then("f", echo) }},
		{"For: layer 0 is nil", func() { intercept.For[int, int](nil) }},
		{"For: layer 1 is nil", func() { intercept.For[int, int](passAny, intercept.AnyLayerFunc(nil)) }},
		{"zero Key", func() { intercept.Key[int]{}.Set(1) }},
		{"zero call", func() { textCall{}.Input() }},
		{"zero call", func() { intercept.AnyCall{}.Input() }},
		{"zero result", func() { textResult{}.Output() }},
		{"zero result", func() { intercept.AnyResult{}.Output() }},
	} {
		mentions(t, panicOf(test.use), test.want)
	}
}

func TestPassThroughLayersAllocateNothing(t *testing.T) {
	key := intercept.NewKey[int]("n")
	pass := textLayer(func(call textCall, next textNext) textResult { return next(call) })
	read := textLayer(func(call textCall, next textNext) textResult {
		res := next(call)
		if key.GetOr(call, 0) != key.GetOr(res, 0) {
			return res.WithErr(errRefused)
		}
		return res
	})
	for name, stack := range map[string]textStack{
		"no layers": nil,
		"layers":    {pass, textStack{pass, read}, intercept.For[string, string](passAny, passAny)},
	} {
		fn, ctx := stack.Then("f", echo), t.Context()
		// The call and the result.
		equal(t, name, testing.AllocsPerRun(100, func() { _, _ = fn(ctx, "in") }), 2)
	}
}

func TestImportsOnlyTheStandardLibraryAndNoReflection(t *testing.T) {
	out, err := exec.Command("go", "list", "-f", `{{join .Imports " "}}`).Output()
	if err != nil || len(out) == 0 {
		t.Fatalf("go list: %v", err)
	}
	for path := range strings.FieldsSeq(string(out)) {
		if strings.Contains(path, ".") || path == "reflect" || path == "unsafe" {
			t.Errorf("the package imports %s", path)
		}
	}
}
