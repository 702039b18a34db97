package intercept_test

import (
	"context"
	"maps"
	"slices"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/livery/livery/livery/intercept"
)

var propertyKeys = []intercept.Key[string]{
	intercept.NewKey[string]("a"), intercept.NewKey[string]("b"), intercept.NewKey[string]("c"), intercept.NewKey[string]("d"),
}

// A specimen is a result, and so its call, beside a map of what they should hold.
type specimen struct {
	res  textResult
	want map[string]string
}

// A step derives a specimen from an earlier one.
type step struct {
	Kind, Text  string
	Parent, Key int
}

var steps = rapid.SliceOfN(rapid.Custom(func(t *rapid.T) step {
	kinds := []string{"set", "set outward", "update", "delete", "input", "context", "replace", "wrap", "output"}
	return step{
		Kind:   rapid.SampledFrom(kinds).Draw(t, "kind"),
		Text:   rapid.StringMatching("[a-z]{0,3}").Draw(t, "text"),
		Parent: rapid.IntRange(0, 63).Draw(t, "parent"),
		Key:    rapid.IntRange(0, len(propertyKeys)-1).Draw(t, "key"),
	}
}), 1, 30)

func (s step) derive(from specimen) specimen {
	call, want, key := from.res.Call(), maps.Clone(from.want), propertyKeys[s.Key]
	switch s.Kind {
	case "set":
		call, want[key.String()] = call.With(key.Set(s.Text)), s.Text
	case "update":
		call = call.With(key.Update(func(old string) string { return old + s.Text }))
		want[key.String()] += s.Text
	case "delete":
		call = call.With(key.Delete())
		delete(want, key.String())
	case "input":
		call, want["input"] = call.WithInput(s.Text), s.Text
	case "context":
		call, want["context"] = call.WithContext(context.WithValue(call.Context(), contextKey{}, s.Text)), s.Text
	case "replace":
		call, want["operation"] = call.WithOperation(constant(s.Text)), s.Text
	case "wrap":
		call, want["operation"] = call.WrapOperation(bracket(s.Text)), s.Text+"("+want["operation"]+")"
	case "set outward":
		want[key.String()] = s.Text
		return specimen{from.res.With(key.Set(s.Text)), want}
	case "output":
		want["output"] = s.Text
		return specimen{from.res.WithOutput(s.Text), want}
	}
	return specimen{call.Return(from.res.Output()), want}
}

func grow(family []specimen, plan []step) []specimen {
	family = slices.Clone(family)
	for _, s := range plan {
		family = append(family, s.derive(family[s.Parent%len(family)]))
	}
	return family
}

func observe(res textResult) map[string]string {
	call := res.Call()
	got := map[string]string{"original": call.OriginalInput(), "input": call.Input(), "output": res.Output()}
	if text, ok := call.Context().Value(contextKey{}).(string); ok {
		got["context"] = text
	}
	if op, err := call.Operation(); err == nil {
		got["operation"], _ = op(call.Context(), "echo")
	}
	for _, key := range propertyKeys {
		if value, ok := key.Get(res); ok {
			got[key.String()] = value
		}
	}
	return got
}

func TestDerivedCallsNeverDisturbEachOther(t *testing.T) {
	root := specimen{freshCall(t).Return(""), map[string]string{"original": ">", "input": ">", "output": "", "operation": "echo"}}
	rapid.Check(t, func(t *rapid.T) {
		shared := grow([]specimen{root}, steps.Draw(t, "shared"))
		plans := rapid.SliceOfN(steps, 1, 8).Draw(t, "goroutines")
		families := make([][]specimen, len(plans))
		var wg sync.WaitGroup
		for i, plan := range plans {
			wg.Go(func() { families[i] = grow(shared, plan) })
		}
		wg.Wait()
		for i, s := range slices.Concat(families...) {
			if got := observe(s.res); !maps.Equal(got, s.want) {
				t.Fatalf("specimen %d (-want +got):\n%s", i, cmp.Diff(s.want, got))
			}
		}
	})
}

func TestOneFunctionServesManyGoroutines(t *testing.T) {
	key := intercept.NewKey[string]("caller")
	fn := textStack{
		before(func(call textCall) textCall { return call.With(key.Set(call.Input())) }),
		intercept.For[string, string](passAny),
		before(func(call textCall) textCall { return call.WrapOperation(bracket(key.GetOr(call, ""))) }),
	}.Then("f", echo)
	var wg sync.WaitGroup
	for _, letter := range "abcdefghijklmnop" {
		wg.Go(func() {
			in := string(letter)
			for range 50 {
				out, err := fn(t.Context(), in)
				failsWith(t, err, nil)
				equal(t, "output", out, in+"("+in+")")
			}
		})
	}
	wg.Wait()
}
