package intercept_test

import (
	"context"
	"testing"

	"github.com/livery/livery/livery/intercept"
)

func TestGetSetUpdateDelete(t *testing.T) {
	key := intercept.NewKey[int]("n")
	increment := key.Update(func(n int) int { return n + 1 })
	for name, test := range map[string]struct {
		changes []intercept.Change
		want    int // -1 for none
	}{
		"nothing":         {nil, -1},
		"zero change":     {[]intercept.Change{key.Set(4), {}}, 4},
		"set twice":       {[]intercept.Change{key.Set(4), key.Set(5)}, 5},
		"set to zero":     {[]intercept.Change{key.Set(0)}, 0},
		"update":          {[]intercept.Change{key.Set(4), increment, increment}, 6},
		"update from nil": {[]intercept.Change{increment}, 1},
		"delete":          {[]intercept.Change{key.Set(4), key.Set(5), key.Delete()}, -1},
		"delete nothing":  {[]intercept.Change{key.Delete()}, -1},
	} {
		call := freshCall(t)
		equal(t, name+" on a call", key.GetOr(call.With(test.changes...), -1), test.want)
		equal(t, name+" on a result", key.GetOr(call.Return("").With(test.changes...), -1), test.want)
	}
}

func TestKeysOfOneNameAreApart(t *testing.T) {
	mine, theirs := intercept.NewKey[string]("user"), intercept.NewKey[string]("user")
	call := freshCall(t).With(mine.Set("ada"), theirs.Delete())
	equal(t, "values", []string{mine.GetOr(call, "none"), theirs.GetOr(call, "none")}, []string{"ada", "none"})
	equal(t, "name", mine.String(), "user")
}

func TestANilInterfaceIsAValue(t *testing.T) {
	key := intercept.NewKey[error]("cause")
	failsWith(t, key.GetOr(freshCall(t).With(key.Set(nil)), errRefused), nil)
}

func TestValuesFlowInwardAndBackOutward(t *testing.T) {
	key := intercept.NewKey[string]("path")
	add := func(mark string) intercept.Change { return key.Update(func(s string) string { return s + mark }) }
	visit := func(in, out string) textLayer {
		return func(call textCall, next textNext) textResult { return next(call.With(add(in))).With(add(out)) }
	}
	broken := func(context.Context, string) (string, error) { return "", errRefused }
	for name, test := range map[string]struct {
		last textLayer
		op   textFunc
		err  error
	}{
		"success":      {visit("c", ""), echo, nil},
		"failure":      {visit("c", ""), broken, errRefused},
		"no operation": {visit("c", ""), nil, intercept.ErrNoOperation},
		"halt":         {func(call textCall, _ textNext) textResult { return call.With(add("c")).Return("") }, broken, nil},
		"refusal":      {func(call textCall, _ textNext) textResult { return call.With(add("c")).Fail(errRefused) }, echo, errRefused},
	} {
		_, final, err := intercept.Run(t.Context(), textStack{visit("a", "A"), trace("x"), visit("b", "B"), test.last}, "f", "", test.op)
		failsWith(t, err, test.err)
		equal(t, name, key.GetOr(final, ""), "abcBA")
	}
}

func TestANestedCallStartsWithoutValues(t *testing.T) {
	key := intercept.NewKey[string]("user")
	set := before(func(call textCall) textCall { return call.With(key.Set("ada")) })
	read := before(func(call textCall) textCall { return call.WithInput(key.GetOr(call, "none")) })
	equal(t, "output", output(t, textStack{set}.Then("outer", textStack{read}.Then("inner", echo))), "none")
}
