package server_test

import (
	"context"
	"errors"
	"io"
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
	t.Parallel()
	for status, h := range map[string]livery.Handler{
		"504": livery.Stack{layers.Timeout(brief)}.Then(count), "200": endWhileReading(nil),
	} {
		t.Run(status, func(t *testing.T) {
			t.Parallel()
			conn := dial(t, start(t, h, server.Config{Grace: brief, Limits: server.Limits{BodyTimeout: 4 * brief}}))
			must(io.WriteString(conn, stalledUpload))
			if answer, err := io.ReadAll(conn); err != nil || !strings.HasPrefix(string(answer), "HTTP/1.1 "+status) {
				t.Errorf("got %.20q, %v", answer, err)
			}
		})
	}
}

func TestAStreamThatFailsIsCutWithoutWaitingForTheUpload(t *testing.T) {
	t.Parallel()
	conn := dial(t, start(t, endWhileReading(errors.New("broken")), server.Config{Grace: brief}))
	must(io.WriteString(conn, stalledUpload))
	if _, err := io.ReadAll(conn); errors.Is(err, os.ErrDeadlineExceeded) {
		t.Error("the connection was not closed")
	}
}
