package server_test

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/livery/livery/layers"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/server"
)

// These are about what an HTTP/1 server does with the rest of a body, once it has a response.

const stalledUpload = "POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 100\r\n\r\npart"

// endWhileReading streams a response that ends with err while the body is being read.
func endWhileReading(err error) livery.Handler {
	return func(req livery.Request) livery.Response {
		return livery.Stream(200, "text/plain", func(context.Context, io.Writer) error {
			go count(req)
			time.Sleep(brief)
			return err
		})
	}
}

func TestAnUploadThatStallsIsDroppedWhenItsReaderIsLeftBehind(t *testing.T) {
	eachEngine(t, func(t *testing.T, p protocol) {
		for status, h := range map[string]livery.Handler{
			"504": livery.Stack{layers.Timeout(brief)}.Then(count), "200": endWhileReading(nil),
		} {
			t.Run(status, func(t *testing.T) {
				t.Parallel()
				conn := dial(t, p.serve(t, h, server.Config{Grace: brief, Limits: server.Limits{BodyTimeout: 4 * brief}}).Server)
				must(io.WriteString(conn, stalledUpload))
				if answer, err := io.ReadAll(conn); err != nil || !strings.HasPrefix(string(answer), "HTTP/1.1 "+status) {
					t.Errorf("got %.20q, %v", answer, err)
				}
			})
		}
	})
}

func TestAStreamThatFailsIsCutWithoutWaitingForTheUpload(t *testing.T) {
	eachEngine(t, func(t *testing.T, p protocol) {
		conn := dial(t, p.serve(t, endWhileReading(errors.New("broken")), server.Config{Grace: brief}).Server)
		must(io.WriteString(conn, stalledUpload))
		if _, err := io.ReadAll(conn); errors.Is(err, os.ErrDeadlineExceeded) {
			t.Error("the connection was not closed")
		}
	})
}

func TestWaitingForAnUnreadBodyDoesNotCostTheResponse(t *testing.T) {
	eachEngine(t, func(t *testing.T, p protocol) {
		conn := dial(t, p.serve(t, hello, server.Config{Limits: server.Limits{BodyTimeout: 3 * brief, WriteTimeout: 2 * brief}}).Server)
		must(io.WriteString(conn, stalledUpload))
		if answer, err := io.ReadAll(conn); !strings.HasSuffix(string(answer), "hello") {
			t.Errorf("got %q, %v", answer, err)
		}
	})
}

func TestAnUnreadBodyDoesNotSpoilTheConnection(t *testing.T) {
	eachEngine(t, func(t *testing.T, p protocol) {
		large := make([]byte, 16<<20)
		conn := dial(t, p.serve(t, func(req livery.Request) livery.Response {
			if req.Method() == http.MethodPost {
				return livery.Bytes(200, "application/octet-stream", large)
			}
			return livery.Text(200, fmt.Sprint(req.Context().Err()))
		}, server.Config{Limits: server.Limits{BodyTimeout: brief}}).Server)
		responses := bufio.NewReader(conn)
		must(io.WriteString(conn, "POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 2\r\n\r\n{}"))
		time.Sleep(3 * brief)
		must(io.Copy(io.Discard, must(http.ReadResponse(responses, nil)).Body))
		must(io.WriteString(conn, "GET / HTTP/1.1\r\nHost: a\r\n\r\n"))
		equal(t, "the next request's context", string(must(io.ReadAll(must(http.ReadResponse(responses, nil)).Body))), "<nil>")
	})
}

func TestEarlyHintsDoNotRaceWith100Continue(t *testing.T) {
	eachEngine(t, func(t *testing.T, p protocol) {
		s := p.serve(t, func(req livery.Request) livery.Response {
			counted := make(chan livery.Response)
			go func() { counted <- count(req) }()
			_ = req.SendEarlyHints("</app.css>; rel=preload; as=style")
			return <-counted
		}, server.Config{}).Server
		for range 50 {
			conn := dial(t, s)
			must(io.WriteString(conn, "POST / HTTP/1.1\r\nHost: a\r\nExpect: 100-continue\r\nContent-Length: 2\r\n\r\n"))
			responses, continues := bufio.NewReader(conn), 0
			for status := 0; status < 200; {
				if status = must(http.ReadResponse(responses, nil)).StatusCode; status == http.StatusContinue {
					continues++
					must(io.WriteString(conn, "{}"))
				}
			}
			equal(t, "100s", continues, 1)
			_ = conn.Close()
		}
	})
}
