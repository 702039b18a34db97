package intercept

import (
	"context"
	"fmt"
)

// None is the input of a function that takes none, and the output of one that
// returns only an error.
type None struct{}

// Args2 is the input of a function with two arguments.
type Args2[A, B any] struct {
	First  A
	Second B
}

// Args3 is the input of a function with three arguments.
type Args3[A, B, C any] struct {
	First  A
	Second B
	Third  C
}

// Then0 is [Stack.Then] for a function with no input. [Then1] says how layers
// see one without a context or an output.
func Then0[Out any, F interface {
	func(context.Context) (Out, error) | func(context.Context) error | func() (Out, error) | func() error
}](stack Stack[None, Out], name string, fn F) F {
	s := shape[None, Out]{stack, name, fn == nil}
	var wrapped any
	switch fn := any(fn).(type) {
	case func(context.Context) (Out, error):
		run := s.withOutput(func(ctx context.Context, _ None) (Out, error) { return fn(ctx) })
		wrapped = func(ctx context.Context) (Out, error) { return run(ctx, None{}) }
	case func(context.Context) error:
		run := s.withoutOutput(func(ctx context.Context, _ None) error { return fn(ctx) })
		wrapped = func(ctx context.Context) error { return run(ctx, None{}) }
	case func() (Out, error):
		run := s.withOutput(func(context.Context, None) (Out, error) { return fn() })
		wrapped = func() (Out, error) { return run(context.Background(), None{}) }
	case func() error:
		run := s.withoutOutput(func(context.Context, None) error { return fn() })
		wrapped = func() error { return run(context.Background(), None{}) }
	}
	return wrapped.(F)
}

// Then1 is [Stack.Then] for a function of one argument that lacks the context,
// the output or both. Without a context, calls begin with [context.Background].
// Without an output, the stack's must be [None], or Then1 panics.
func Then1[In, Out any, F interface {
	func(context.Context, In) error | func(In) (Out, error) | func(In) error
}](stack Stack[In, Out], name string, fn F) F {
	s := shape[In, Out]{stack, name, fn == nil}
	var wrapped any
	switch fn := any(fn).(type) {
	case func(context.Context, In) error:
		wrapped = s.withoutOutput(fn)
	case func(In) (Out, error):
		run := s.withOutput(func(_ context.Context, in In) (Out, error) { return fn(in) })
		wrapped = func(in In) (Out, error) { return run(context.Background(), in) }
	case func(In) error:
		run := s.withoutOutput(func(_ context.Context, in In) error { return fn(in) })
		wrapped = func(in In) error { return run(context.Background(), in) }
	}
	return wrapped.(F)
}

// Then2 is [Stack.Then] for a function of two arguments. [Then1] says how layers
// see one without a context or an output.
func Then2[A, B, Out any, F interface {
	func(context.Context, A, B) (Out, error) | func(context.Context, A, B) error |
		func(A, B) (Out, error) | func(A, B) error
}](stack Stack[Args2[A, B], Out], name string, fn F) F {
	type args = Args2[A, B]
	s := shape[args, Out]{stack, name, fn == nil}
	var wrapped any
	switch fn := any(fn).(type) {
	case func(context.Context, A, B) (Out, error):
		run := s.withOutput(func(ctx context.Context, in args) (Out, error) { return fn(ctx, in.First, in.Second) })
		wrapped = func(ctx context.Context, a A, b B) (Out, error) { return run(ctx, args{a, b}) }
	case func(context.Context, A, B) error:
		run := s.withoutOutput(func(ctx context.Context, in args) error { return fn(ctx, in.First, in.Second) })
		wrapped = func(ctx context.Context, a A, b B) error { return run(ctx, args{a, b}) }
	case func(A, B) (Out, error):
		run := s.withOutput(func(_ context.Context, in args) (Out, error) { return fn(in.First, in.Second) })
		wrapped = func(a A, b B) (Out, error) { return run(context.Background(), args{a, b}) }
	case func(A, B) error:
		run := s.withoutOutput(func(_ context.Context, in args) error { return fn(in.First, in.Second) })
		wrapped = func(a A, b B) error { return run(context.Background(), args{a, b}) }
	}
	return wrapped.(F)
}

// Then3 is [Stack.Then] for a function of three arguments. [Then1] says how
// layers see one without a context or an output.
func Then3[A, B, C, Out any, F interface {
	func(context.Context, A, B, C) (Out, error) | func(context.Context, A, B, C) error |
		func(A, B, C) (Out, error) | func(A, B, C) error
}](stack Stack[Args3[A, B, C], Out], name string, fn F) F {
	type args = Args3[A, B, C]
	s := shape[args, Out]{stack, name, fn == nil}
	var wrapped any
	switch fn := any(fn).(type) {
	case func(context.Context, A, B, C) (Out, error):
		run := s.withOutput(func(ctx context.Context, in args) (Out, error) { return fn(ctx, in.First, in.Second, in.Third) })
		wrapped = func(ctx context.Context, a A, b B, c C) (Out, error) { return run(ctx, args{a, b, c}) }
	case func(context.Context, A, B, C) error:
		run := s.withoutOutput(func(ctx context.Context, in args) error { return fn(ctx, in.First, in.Second, in.Third) })
		wrapped = func(ctx context.Context, a A, b B, c C) error { return run(ctx, args{a, b, c}) }
	case func(A, B, C) (Out, error):
		run := s.withOutput(func(_ context.Context, in args) (Out, error) { return fn(in.First, in.Second, in.Third) })
		wrapped = func(a A, b B, c C) (Out, error) { return run(context.Background(), args{a, b, c}) }
	case func(A, B, C) error:
		run := s.withoutOutput(func(_ context.Context, in args) error { return fn(in.First, in.Second, in.Third) })
		wrapped = func(a A, b B, c C) error { return run(context.Background(), args{a, b, c}) }
	}
	return wrapped.(F)
}

// A shape links a stack around a closure that stands for the user's function.
type shape[In, Out any] struct {
	stack   Stack[In, Out]
	name    string
	missing bool // the user's function is nil, which the closure would hide
}

func (s shape[In, Out]) withOutput(op Func[In, Out]) Func[In, Out] {
	if s.missing {
		op = nil
	}
	return s.stack.Then(s.name, op)
}

func (s shape[In, Out]) withoutOutput(op func(context.Context, In) error) func(context.Context, In) error {
	none, ok := any(s).(shape[In, None])
	if !ok {
		panic(fmt.Sprintf("intercept: %q returns only an error; give its stack the output None", s.name))
	}
	run := none.withOutput(func(ctx context.Context, in In) (None, error) { return None{}, op(ctx, in) })
	return func(ctx context.Context, in In) error {
		_, err := run(ctx, in)
		return err
	}
}
