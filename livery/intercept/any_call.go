package intercept

import "context"

// An AnyCall is a [Call] with its types hidden, as an [AnyLayer] sees it. The
// methods of the zero AnyCall panic.
type AnyCall struct{ typed typedCall }

// Name is [Call.Name].
func (c AnyCall) Name() string { return c.read().name() }

// Context is [Call.Context].
func (c AnyCall) Context() context.Context { return c.read().context() }

// Input is [Call.Input].
func (c AnyCall) Input() any { return c.read().input() }

// OriginalInput is [Call.OriginalInput].
func (c AnyCall) OriginalInput() any { return c.read().originalInput() }

// WithContext is [Call.WithContext].
func (c AnyCall) WithContext(ctx context.Context) AnyCall { return c.read().withContext(ctx) }

// With is [Call.With].
func (c AnyCall) With(changes ...Change) AnyCall { return c.read().with(changes) }

// Fail is [Call.Fail].
func (c AnyCall) Fail(err error) AnyResult { return c.read().fail(err) }

func (c AnyCall) carried() values { return c.read().carried() }

func (c AnyCall) read() typedCall {
	if c.typed == nil {
		panic(zeroCall)
	}
	return c.typed
}

// A typedCall is a hiddenCall of some types.
type typedCall interface {
	Carrier
	name() string
	context() context.Context
	input() any
	originalInput() any
	withContext(context.Context) AnyCall
	with([]Change) AnyCall
	fail(error) AnyResult
}

// A hiddenCall is one pointer, so an interface holds it without allocating.
type hiddenCall[In, Out any] struct{ call Call[In, Out] }

func hideCall[In, Out any](call Call[In, Out]) AnyCall { return AnyCall{hiddenCall[In, Out]{call}} }

func (h hiddenCall[In, Out]) carried() values          { return h.call.carried() }
func (h hiddenCall[In, Out]) name() string             { return h.call.Name() }
func (h hiddenCall[In, Out]) context() context.Context { return h.call.Context() }
func (h hiddenCall[In, Out]) input() any               { return h.call.Input() }
func (h hiddenCall[In, Out]) originalInput() any       { return h.call.OriginalInput() }
func (h hiddenCall[In, Out]) fail(err error) AnyResult { return hideResult(h.call.Fail(err)) }

func (h hiddenCall[In, Out]) withContext(ctx context.Context) AnyCall {
	return hideCall(h.call.WithContext(ctx))
}

func (h hiddenCall[In, Out]) with(changes []Change) AnyCall {
	return hideCall(h.call.With(changes...))
}
