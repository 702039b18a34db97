package main

import (
	"bytes"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// BenchmarkWork is the table's work, for profiles and benchstat.
func BenchmarkWork(b *testing.B) {
	for _, work := range workloads {
		for _, c := range contestants {
			b.Run(work.name+"/"+c.name, func(b *testing.B) { measure(b, work.build(c)) })
		}
	}
}

type observed struct {
	Status int
	Header http.Header
	Body   string
	Log    map[string]any
}

// observe leaves out what differs by chance or by spelling alone.
func observe(t *testing.T, c contestant, authorization string) observed {
	var logged bytes.Buffer
	r, w := newRequest(), httptest.NewRecorder()
	r.Header.Set("Authorization", authorization)
	c.service(newLogger(&logged)).ServeHTTP(w, r)

	got := observed{Status: w.Code, Header: w.Header(), Body: strings.TrimSpace(w.Body.String())}
	if err := json.Unmarshal(logged.Bytes(), &got.Log); err != nil {
		t.Fatal(err)
	}
	if id := got.Header.Get(requestIDField); len(id) != 32 || got.Log["request_id"] != id || got.Log["bytes"] != float64(w.Body.Len()) {
		t.Errorf("%s: id %q and %d bytes, but logged %v", c.name, id, w.Body.Len(), got.Log)
	}
	got.Header.Del(requestIDField)
	got.Header.Set("Content-Type", strings.TrimSuffix(got.Header.Get("Content-Type"), "; charset=utf-8"))
	got.Log["route"] = strings.Replace(got.Log["route"].(string), "{id}", ":id", 1)
	for _, field := range []string{"ts", "duration", "request_id", "bytes"} {
		got.Log[field] = got.Log[field] != nil
	}
	return got
}

func TestContestantsDoTheSameWork(t *testing.T) {
	for authorization, status := range map[string]int{bearer: 200, "wrong": 401} {
		want := observe(t, contestants[0], authorization)
		want.Status = status
		for _, c := range contestants {
			if diff := cmp.Diff(want, observe(t, c, authorization)); diff != "" {
				t.Errorf("%s (-want +got):\n%s", c.name, diff)
			}
		}
	}
	for _, c := range contestants {
		w := httptest.NewRecorder()
		if c.bare(passThroughs).ServeHTTP(w, newRequest()); w.Code != http.StatusNoContent {
			t.Errorf("%s: the bare route answered %d", c.name, w.Code)
		}
	}
}
