package livery_test

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"strings"
	"testing"

	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

type knownError int

func (e knownError) Error() string   { return "secret" }
func (e knownError) HTTPStatus() int { return int(e) }

func TestFailPicksTheStatusAndHidesTheText(t *testing.T) {
	for _, c := range []struct {
		err  error
		want int
	}{
		{errors.New("secret"), 500},
		{fs.ErrNotExist, 500},
		{context.DeadlineExceeded, 504},
		{context.Canceled, 503},
		{knownError(409), 409},
		{knownError(200), 500},
		{&livery.Problem{Status: 403, Err: errors.New("secret")}, 403},
		{&livery.Problem{Status: 400, Err: livery.BodyTooLarge(1)}, 413},
		{&http.MaxBytesError{Limit: 1}, 413},
		{livery.ErrBodyTooLarge, 413},
		{livery.NewPanicError(livery.NewProblem(400, "secret")), 500},
		{&livery.Problem{Status: 400, Extensions: map[string]any{"bad": func() {}}}, 500},
	} {
		err := fmt.Errorf("secret: %w", c.err)
		reply := liverytest.Send(livery.Fail(err))
		if reply.Status != c.want || strings.Contains(reply.Body, "secret") || !errors.Is(reply.Err, err) ||
			!strings.Contains(reply.Body, fmt.Sprintf(`"status":%d`, c.want)) {
			t.Errorf("%v: got %+v, want %d", c.err, reply, c.want)
		}
	}
	for _, none := range []error{nil, (*livery.Problem)(nil)} {
		if resp := livery.Fail(none); resp.Status() != 500 || !strings.Contains(resp.Err().Error(), "nil error") {
			t.Errorf("Fail(nil) is %v, %v", resp, resp.Err())
		}
	}
}

func TestProblemDocument(t *testing.T) {
	problem := &livery.Problem{
		Status: 402, Type: "https://h.example/credit", Title: "No credit", Detail: "It costs <5>.", Instance: "/orders/1",
		Extensions: map[string]any{"balance": 3, "status": 200}, Err: errors.New("cause"),
	}
	reply := liverytest.Send(livery.Fail(problem))
	equal(t, "type", reply.Header.Get("Content-Type"), "application/problem+json")
	equal(t, "body", reply.Body,
		`{"type":"https://h.example/credit","title":"No credit","status":402,"detail":"It costs \u003c5\u003e.","instance":"/orders/1","balance":3}`)
	equal(t, "text", problem.Error(), "402 No credit: It costs <5>: cause")
}
