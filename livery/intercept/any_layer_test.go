package intercept_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/livery/livery/livery/intercept"
)

type (
	anyCall   = intercept.AnyCall
	anyResult = intercept.AnyResult
	anyNext   = intercept.AnyNext
	anyLayer  = intercept.AnyLayerFunc
)

var passAny = anyLayer(func(call anyCall, next anyNext) anyResult { return next(call) })

func doubled(layer intercept.AnyLayer) intercept.Func[int, int] {
	return intercept.Stack[int, int]{intercept.For[int, int](layer)}.Then("double",
		func(_ context.Context, n int) (int, error) { return 2 * n, nil })
}

func TestOneLayerServesFunctionsOfDifferentTypes(t *testing.T) {
	var log [][]any
	audit := anyLayer(func(call anyCall, next anyNext) anyResult {
		res := next(call)
		log = append(log, []any{call.Name(), call.OriginalInput(), call.Input(), res.Call().Input(), res.Output()})
		return res
	})
	text := output(t, textStack{trace("a"), intercept.For[string, string](audit), trace("b")}.Then("echo", echo))
	n, err := doubled(audit)(t.Context(), 21)
	failsWith(t, err, nil)
	equal(t, "outputs", []any{text, n}, []any{">abBA", 42})
	equal(t, "log", log, [][]any{{"echo", ">", ">a", ">ab", ">abB"}, {"double", 21, 21, 21, 42}})
}

func TestAnyLayersShareValuesAndContextWithTypedOnes(t *testing.T) {
	key := intercept.NewKey[string]("path")
	visit := func(mark string) anyLayer {
		return func(call anyCall, next anyNext) anyResult {
			ctx := context.WithValue(call.Context(), contextKey{}, mark)
			res := next(call.WithContext(ctx).With(key.Set(key.GetOr(call, "") + mark)))
			return res.With(key.Set(key.GetOr(res, "") + mark))
		}
	}
	typed := before(func(call textCall) textCall { return call.With(key.Set(key.GetOr(call, "") + "-")) })
	out, final, err := intercept.Run(t.Context(), textStack{intercept.For[string, string](visit("a"), visit("b")), typed}, "f", "",
		func(ctx context.Context, _ string) (string, error) { return ctx.Value(contextKey{}).(string), nil })
	failsWith(t, err, nil)
	equal(t, "context and value", []string{out, key.GetOr(final, "")}, []string{"b", "ab-ba"})
}

func TestAnAnyLayerCanHaltRetryAndChangeTheError(t *testing.T) {
	tries := 0
	refuse := anyLayer(func(call anyCall, _ anyNext) anyResult { tries++; return call.Fail(errRefused) })
	retry := anyLayer(func(call anyCall, next anyNext) anyResult {
		next(call)
		res := next(call)
		return res.WithErr(fmt.Errorf("twice: %w", res.Err()))
	})
	out, err := textStack{intercept.For[string, string](retry, refuse)}.Then("f", echo)(t.Context(), "in")
	failsWith(t, err, errRefused)
	equal(t, "outcome", []any{out, err.Error(), tries}, []any{"", "twice: refused", 2})
}

func TestAnAnyLayerCannotMixUpTypes(t *testing.T) {
	var kept anyResult
	keep := anyLayer(func(call anyCall, next anyNext) anyResult { kept = next(call); return kept })
	output(t, textStack{intercept.For[string, string](keep)}.Then("echo", echo))

	for name, layer := range map[string]anyLayer{
		"foreign result": func(anyCall, anyNext) anyResult { return kept },
		"foreign call":   func(_ anyCall, next anyNext) anyResult { return next(kept.Call()) },
		"zero result":    func(anyCall, anyNext) anyResult { return anyResult{} },
	} {
		n, err := doubled(layer)(t.Context(), 21)
		equal(t, name, n, 0)
		mentions(t, err, `call "double": an AnyLayer used a call or result that did not derive`)
	}
}
