package bind_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/bind"
	"github.com/livery/livery/livery/liverytest"
)

func returning[In, Out any](out Out, err error) func(context.Context, In) (Out, error) {
	return func(context.Context, In) (Out, error) { return out, err }
}

func answer(h livery.Handler, req livery.Request) string {
	reply := liverytest.Do(h, req)
	return strings.TrimSpace(fmt.Sprint(reply.Status, " ", reply.Body))
}

func TestHandlerSendsItsOutput(t *testing.T) {
	req := post(typeJSON, "{}")
	accepted := bind.HandlerConfig[note]{Status: 202}
	same(t, answer(bind.Handler(returning[note](note{"a"}, nil)), req), `200 {"text":"a"}`)
	same(t, answer(bind.HandlerWith(accepted, returning[note](1, nil)), req), "202 1")
	same(t, answer(bind.Handler(returning[struct{}](struct{}{}, nil)), req), "204")
	same(t, answer(bind.HandlerWith(accepted, returning[note](struct{}{}, nil)), req), "202")
	same(t, answer(bind.Handler(returning[note](livery.Text(203, "as is"), nil)), req), "203 as is")
}

type closeSpy struct {
	io.Reader
	closed bool
}

func (c *closeSpy) Close() error { c.closed = true; return nil }

func TestHandlerClosesAResponseBesideAnError(t *testing.T) {
	body := &closeSpy{Reader: strings.NewReader("a")}
	resp := bind.Handler(returning[note](livery.Reader(200, "", body), errors.New("secret")))(get("/"))
	same(t, resp.Status(), 500)
	same(t, body.closed, true)
}

type signup struct {
	Name string `json:"name"`
	Age  int    `json:"age"`
}

func (s *signup) Validate() error {
	var errs []error
	if s.Name == "" {
		errs = append(errs, bind.Invalid("name", "is required"))
	}
	if s.Age < 0 {
		errs = append(errs, fmt.Errorf("checking: %w", bind.Invalid("age", "must not be negative")))
	}
	return errors.Join(errs...)
}

func TestValidateMethod(t *testing.T) {
	of(bind.JSON[signup](post(typeJSON, `{"age":-1}`))).blames(t, 422, "name is required", "age must not be negative")
	of(bind.Form[*signup](post(typeForm, "age=1"))).blames(t, 422, "name is required")
	of(bind.All[signup](post(typeForm, "age=x"))).blames(t, 422, "body age must be a whole number")
	of(bind.All[signup](post(typeForm, "name=a"))).is(t, signup{Name: "a"})
}

type Signup = signup

func TestValidateOfAnEmbeddedPointerThatGotNoFields(t *testing.T) {
	of(bind.JSON[struct{ *Signup }](post(typeJSON, "{}"))).blames(t, 422, "name is required")
}

func TestValidationHook(t *testing.T) {
	for _, c := range []struct {
		err    error
		status int
		detail string
	}{
		{bind.Invalid("name", "is taken"), 422, `The field "name" is taken.`},
		{errors.New("secret"), 422, "The input is not valid."},
		{livery.NewProblem(409, "Taken."), 409, "Taken."},
		{context.DeadlineExceeded, 504, ""},
	} {
		config := bind.HandlerConfig[signup]{Validate: func(ctx context.Context, in signup) error {
			same(t, livery.IDFromContext(ctx)+in.Name, "id:ada")
			return c.err
		}}
		h := bind.HandlerWith(config, returning[signup]("ran", nil))
		doc := of(0, h(post(typeForm, "name=ada").WithID("id:")).Err()).document(t)
		same(t, document{Status: doc.Status, Detail: doc.Detail}, document{Status: c.status, Detail: c.detail})
		of(0, h(get("/")).Err()).blames(t, 422, "name is required")
	}
}

func TestHandlerMergesItsOwnFieldErrors(t *testing.T) {
	h := bind.Handler(returning[note](0, errors.Join(bind.Invalid("a", "is odd"), bind.Invalid("b", "is even"))))
	of(0, h(get("/")).Err()).blames(t, 422, "a is odd", "b is even")
}

func build[In any]() { bind.Handler(returning[In](0, nil)) }

func TestWhatCanNeverWorkPanicsAtConstruction(t *testing.T) {
	type hidden struct{ Text string }
	panics(t, "V: no request can fill a chan int", build[one[chan int]])
	panics(t, "fill a io.Reader", build[one[[]io.Reader]])
	panics(t, "map's key", build[one[map[item]int]])
	panics(t, "nested struct", build[one[Paging]])
	panics(t, "unexported struct", build[struct{ *hidden }])
	panics(t, "nothing that can be filled", build[struct{ _ int }])
	panics(t, "one source", build[struct {
		ID int `path:"id" form:"id"`
	}])
	panics(t, "same query name", build[struct {
		A int `query:"a"`
		B int `query:"a"`
	}])
	panics(t, "UnmarshalText", build[struct {
		IDs []int `path:"ids"`
	}])
	panics(t, "only come from the body", build[struct {
		File bind.File `query:"file"`
	}])
	panics(t, "JSON cannot hold a func()", func() { bind.Handler(returning[note](one[func()]{}, nil)) })
	panics(t, "by value", func() { bind.Handler(returning[note](&livery.Response{}, nil)) })
	panics(t, "nil", func() { bind.Handler[note, note](nil) })
	for mention, config := range map[string]bind.HandlerConfig[note]{
		"200 to 299": {Status: 404}, "own status": {Status: 201}, "MaxDepth": {Input: bind.Config{MaxDepth: -1}},
	} {
		panics(t, mention, func() { bind.HandlerWith(config, returning[note](livery.Empty(200), nil)) })
	}
	panics(t, "query tag", func() { _, _ = bind.Query[note](get("/")) })
}
