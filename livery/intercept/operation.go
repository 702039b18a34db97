package intercept

import (
	"errors"
	"fmt"
)

// ErrNoOperation is in the chain of the error when a call has no operation and
// a layer asks for it, or the call reaches the end of its stack.
var ErrNoOperation = errors.New("no operation")

// Operation returns the function that will run after the last layer, as earlier
// layers have left it, or [ErrNoOperation].
func (c Call[In, Out]) Operation() (Func[In, Out], error) {
	if op := c.read().op; op != nil {
		return op, nil
	}
	return nil, fmt.Errorf("intercept: call %q: %w; pass a function, or set one with WithOperation", c.Name(), ErrNoOperation)
}

// WithOperation returns c with op in place of its operation and of any wrappers
// around that. Other calls are not affected. A nil op leaves c with none.
func (c Call[In, Out]) WithOperation(op Func[In, Out]) Call[In, Out] {
	c = c.clone()
	c.state.op = op
	return c
}

// WrapOperation returns c with wrap(operation) as its operation. The wrapper
// runs after every layer, and around the wrappers of earlier layers. If c has no
// operation, wrap is not called and c still has none.
func (c Call[In, Out]) WrapOperation(wrap func(Func[In, Out]) Func[In, Out]) Call[In, Out] {
	op := c.read().op
	if op == nil {
		return c
	}
	return c.WithOperation(wrap(op))
}

// operate is the end of every pipeline.
func operate[In, Out any](call Call[In, Out]) Result[In, Out] {
	op, err := call.Operation()
	if err != nil {
		return call.Fail(err)
	}
	out, err := op(call.Context(), call.Input())
	return newResult(call, out, err)
}
