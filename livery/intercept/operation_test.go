package intercept_test

import (
	"context"
	"testing"

	"github.com/livery/livery/livery/intercept"
)

func constant(out string) textFunc {
	return func(context.Context, string) (string, error) { return out, nil }
}

func replacing(op textFunc) textLayer {
	return before(func(call textCall) textCall { return call.WithOperation(op) })
}

func bracket(name string) func(textFunc) textFunc {
	return func(op textFunc) textFunc {
		return func(ctx context.Context, in string) (string, error) {
			out, err := op(ctx, in)
			return name + "(" + out + ")", err
		}
	}
}

func wrapping(name string) textLayer {
	return before(func(call textCall) textCall { return call.WrapOperation(bracket(name)) })
}

func TestALaterLayerWrapsWhatAnEarlierOneLeft(t *testing.T) {
	for want, stack := range map[string]textStack{
		"b(a(>x))X": {wrapping("a"), wrapping("b"), trace("x")},
		"b(new)":    {wrapping("a"), replacing(constant("new")), wrapping("b")},
	} {
		fn := stack.Then("f", echo)
		equal(t, "two calls", []string{output(t, fn), output(t, fn)}, []string{want, want})
	}
}

func TestAReplacementLastsForOneCall(t *testing.T) {
	dryRun := before(func(call textCall) textCall {
		if call.Input() == "dry" {
			return call.WithOperation(constant("skipped"))
		}
		return call
	})
	fn := textStack{dryRun}.Then("f", echo)
	out, err := fn(t.Context(), "dry")
	failsWith(t, err, nil)
	equal(t, "outputs", []string{out, output(t, fn)}, []string{"skipped", ">"})
}

func TestALayerCanReadTheOperation(t *testing.T) {
	op, err := freshCall(t).WrapOperation(bracket("a")).Operation()
	failsWith(t, err, nil)
	equal(t, "output", output(t, op), "a(>)")
}

func TestAMissingOperationIsAnError(t *testing.T) {
	_, asked := freshCall(t).WithOperation(nil).Operation()
	_, reached := textStack{}.Then("f", nil)(t.Context(), "")
	_, wrapped := textStack{wrapping("a")}.Then("f", nil)(t.Context(), "")
	_, _, run := intercept.Run(t.Context(), textStack{}, "f", "", nil)
	for _, err := range []error{asked, reached, wrapped, run} {
		failsWith(t, err, intercept.ErrNoOperation)
		mentions(t, err, `call "f": no operation`)
	}
	equal(t, "supplied by a layer", output(t, textStack{replacing(echo)}.Then("f", nil)), ">")
}
