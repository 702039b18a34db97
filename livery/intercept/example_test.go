package intercept_test

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/livery/livery/livery/intercept"
)

func Example() {
	type (
		call   = intercept.Call[string, int]
		next   = intercept.Next[string, int]
		result = intercept.Result[string, int]
	)
	trim := intercept.LayerFunc[string, int](func(call call, next next) result {
		text := strings.TrimSpace(call.Input())
		if text == "" {
			return call.Return(0)
		}
		return next(call.WithInput(text))
	})
	parse := intercept.Stack[string, int]{trim}.Then("parse", func(_ context.Context, text string) (int, error) {
		return strconv.Atoi(text)
	})

	fmt.Println(parse(context.Background(), " 42 "))
	fmt.Println(parse(context.Background(), " "))
	// Output:
	// 42 <nil>
	// 0 <nil>
}

func ExampleFor() {
	audit := intercept.AnyLayerFunc(func(call intercept.AnyCall, next intercept.AnyNext) intercept.AnyResult {
		res := next(call)
		fmt.Printf("%s(%#v) = %#v\n", call.Name(), call.Input(), res.Output())
		return res
	})
	atoi := intercept.Then1(intercept.Stack[string, int]{intercept.For[string, int](audit)}, "Atoi", strconv.Atoi)
	parseBool := intercept.Then1(intercept.Stack[string, bool]{intercept.For[string, bool](audit)}, "ParseBool", strconv.ParseBool)

	_, _ = atoi("7")
	_, _ = parseBool("t")
	// Output:
	// Atoi("7") = 7
	// ParseBool("t") = true
}

func ExampleThen3() {
	type args = intercept.Args3[string, int, int]
	hexadecimal := intercept.LayerFunc[args, int64](func(call intercept.Call[args, int64], next intercept.Next[args, int64]) intercept.Result[args, int64] {
		in := call.Input()
		if digits, ok := strings.CutPrefix(in.First, "#"); ok {
			in.First, in.Second = digits, 16
		}
		return next(call.WithInput(in))
	})
	parseInt := intercept.Then3(intercept.Stack[args, int64]{hexadecimal}, "ParseInt", strconv.ParseInt)

	fmt.Println(parseInt("#ff", 10, 64))
	// Output: 255 <nil>
}

func ExampleRun() {
	source := intercept.NewKey[string]("source")
	cache := intercept.LayerFunc[int, string](func(call intercept.Call[int, string], next intercept.Next[int, string]) intercept.Result[int, string] {
		if call.Input() == 1 {
			return call.With(source.Set("cache")).Return("Ada")
		}
		return next(call)
	})
	load := func(_ context.Context, id int) (string, error) { return fmt.Sprint("user ", id), nil }

	for _, id := range []int{1, 2} {
		name, final, err := intercept.Run(context.Background(), intercept.Stack[int, string]{cache}, "load", id, load)
		fmt.Println(name, "from the", source.GetOr(final, "database"), err)
	}
	// Output:
	// Ada from the cache <nil>
	// user 2 from the database <nil>
}

func ExampleCall_WrapOperation() {
	transaction := func(op intercept.Func[int, int]) intercept.Func[int, int] {
		return func(ctx context.Context, n int) (int, error) {
			fmt.Println("begin")
			defer fmt.Println("end")
			return op(ctx, n)
		}
	}
	atomically := intercept.LayerFunc[int, int](func(call intercept.Call[int, int], next intercept.Next[int, int]) intercept.Result[int, int] {
		return next(call.WrapOperation(transaction))
	})
	check := intercept.AnyLayerFunc(func(call intercept.AnyCall, next intercept.AnyNext) intercept.AnyResult {
		fmt.Println("check")
		return next(call)
	})
	deposit := intercept.Stack[int, int]{atomically, intercept.For[int, int](check)}.Then("deposit", func(_ context.Context, n int) (int, error) {
		fmt.Println("deposit", n)
		return n, nil
	})

	_, _ = deposit(context.Background(), 5)
	// Output:
	// check
	// begin
	// deposit 5
	// end
}
