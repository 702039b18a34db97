package main

import (
	"strings"
	"testing"

	"go.uber.org/zap"

	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func TestANoteIsPostedAsJSONOrAsAForm(t *testing.T) {
	const created = `{"id":1,"text":"thé"}`
	for name, c := range map[string]struct {
		contentType, body string
		status            int
		want              string
	}{
		"JSON":        {"application/json", `{"text":"thé"}`, 201, created},
		"JSON, BOM":   {"application/json", "\uFEFF" + `{"text":"thé"}`, 201, created},
		"URL-encoded": {"application/x-www-form-urlencoded", "text=th%C3%A9", 201, created},
		"multipart": {
			"multipart/form-data; boundary=b",
			"--b\r\nContent-Disposition: form-data; name=\"text\"\r\n\r\nthé\r\n--b--\r\n", 201, created,
		},
		"blank":          {"application/x-www-form-urlencoded", "text=+", 422, `"field":"text","detail":"is required"`},
		"a number":       {"application/json", `{"Text":1}`, 422, `"field":"Text"`},
		"undeclared":     {"application/json", "{\"text\":\"th\xE9\"}", 400, "not valid UTF-8"},
		"JSON as a form": {"application/x-www-form-urlencoded", `{"text":"thé"}`, 415, "looks like JSON"},
	} {
		t.Run(name, func(t *testing.T) {
			service, err := newService(zap.NewNop(), &notes{}, nil, "key")
			if err != nil {
				t.Fatal(err)
			}
			reply := liverytest.Do(service, livery.NewRequest(t.Context(), "POST", "/notes").WithBody(c.contentType, []byte(c.body)))
			if reply.Status != c.status || !strings.Contains(reply.Body, c.want) {
				t.Errorf("got %d %s; want %d %s", reply.Status, reply.Body, c.status, c.want)
			}
		})
	}
}
